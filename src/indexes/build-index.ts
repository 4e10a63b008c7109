import { MigrationError, ServerError } from '../errors';
import type { IndexDefinition } from '../schema/index-definition';
import { describeAbsent, lostDocuments, unindexedDocuments, type Absent } from './compare/absent-documents';
import { recordedForm } from './compare/canonical-definition';
import { isOnEveryShard, spansShards } from './compare/index-contents';
import { failure } from './jobs/failure';
import type { IndexState } from './index-state';
import { awaitBackfill, createIndex, dropIndex, type Job } from './index-steps';
import type { LiveIndex } from './live-index';
import type { ApplyIndexOptions } from './jobs/options';
import { OTHER_STORAGE } from './jobs/delete-keys';
import { USE_A_NAMESPACE } from './compare/ownership';
import { refuseOverlaps } from './neighbours/refusals';

function reasonFor({ lastFailure, definition: { prefix, storage } }: LiveIndex): string {
  return lastFailure
    ? `Redis says of ${JSON.stringify(lastFailure.key)}: ${lastFailure.reason.replace(/\.$/, '')}`
    : `It takes only ${storage} documents under the prefix "${prefix}"`;
}

function absentFrom({ connection }: Job, next: LiveIndex, old: LiveIndex | undefined): Promise<Absent> {
  if (old) return lostDocuments(connection, old, next);
  const { storage } = next.definition;
  const other = OTHER_STORAGE[storage];
  return unindexedDocuments(connection, next, next.failures > 0 ? [storage, other] : [other]);
}

async function buildAndCheck(
  job: Job,
  definition: IndexDefinition,
  state: IndexState,
  options: ApplyIndexOptions,
  name: string,
): Promise<number> {
  const old = state.serving;
  await createIndex(job, definition, name);
  // Again, since another service may have passed the same check at the same time.
  await refuseOverlaps(job.connection, definition, state, options);
  const next = await awaitBackfill(job, name, definition.name);
  const sharded = await spansShards(job.connection, name);
  if (sharded && !(await isOnEveryShard(job.connection, name)))
    throw failure(`A shard lacks the new index "${definition.name}", so nothing was switched. Run again.`);
  const absent = await absentFrom(job, next, old);
  if (absent.count === 0) return 0;
  const problem = `The new index "${definition.name}" does not take ${describeAbsent(absent)}`;
  const reason = reasonFor(next);
  // The shard that was asked may be the only one that lacks the recorded index.
  const replaces = old || (sharded && Object.keys(state.recorded).some((other) => other !== name));
  if (replaces && !options.allowRejected) {
    const neighbour = !old || old.prefixes.includes(definition.prefix) ? '' : ` ${USE_A_NAMESPACE}`;
    throw failure(
      `${problem} that the old one holds, so the old one goes on serving. ${reason}. ` +
        'Rewrite them in a migration first, or leave them out of searches: pass allowRejected to ' +
        'applyIndex or synchronize, or --allow-rejected to schema:sync.' +
        neighbour,
    );
  }
  job.settings.onProgress({ kind: 'warning', message: `${problem}, so no search finds them. ${reason}.` });
  return absent.count;
}

/**
 * Builds an index beside the serving one and resolves to the number of documents that it leaves out.
 * An index that is refused is removed again. One that is interrupted stays for the next run.
 */
export async function buildIndex(
  job: Job,
  definition: IndexDefinition,
  state: IndexState,
  options: ApplyIndexOptions,
  name: string,
): Promise<number> {
  const { spare, recorded, documents, allowOverlap } = state;
  const notes = { documents, allowOverlap, replacing: state.serving?.name === definition.name || undefined };
  await job.lease.save({ indexes: { ...recorded, [name]: recordedForm(definition, name) }, ...notes });
  try {
    return await buildAndCheck(job, definition, state, options, name);
  } catch (error) {
    if (error instanceof MigrationError || error instanceof ServerError) {
      // A spare index may be a former one that streams still read.
      if (!spare.includes(name)) await dropIndex(job, name);
      await job.lease.save(Object.keys(recorded).length > 0 ? { indexes: recorded, ...notes } : undefined);
    }
    throw error;
  }
}
