import { isCopy } from '../schema/copies';
import type { IndexDefinition } from '../schema/index-definition';
import { buildIndex } from './build-index';
import { aliasOf, builtName, recordedForm } from './compare/canonical-definition';
import { spansShards } from './compare/index-contents';
import { failure } from './jobs/failure';
import { readIndexState, type IndexState, type RecordNotes } from './index-state';
import { awaitBackfill, awaitReaders, createIndex, dropIndex, moveAlias, type Job } from './index-steps';
import type { ApplyIndexOptions } from './jobs/options';

function interruption(name: string, why: string): Error {
  return failure(
    `Another tool's index "${name}" does not fit the entity, and ${why}. ` +
      'Try again at a quiet time. If need be, pass allowInterruption to applyIndex or synchronize, ' +
      'or --allow-interruption to schema:sync.',
  );
}

/** Drops the indexes that no longer serve, and brings the record up to date. */
export async function tidy(
  job: Job,
  definition: IndexDefinition,
  index: string,
  notes: RecordNotes,
): Promise<void> {
  const { spare, recorded } = await readIndexState(job.connection, definition.name);
  const indexes: Record<string, IndexDefinition | undefined> = { [index]: recordedForm(definition, index) };
  for (const name of spare) {
    if (await awaitReaders(job, name)) {
      await dropIndex(job, name);
    } else {
      indexes[name] = recorded[name];
      const message = `Streams still read the old index "${name}". The next change or synchronize() drops it.`;
      job.settings.onProgress({ kind: 'warning', message });
    }
  }
  await job.lease.save({ indexes, ...notes });
}

/** Builds the new index and moves the alias to it. Resolves to the number of documents that it leaves out. */
export async function replace(
  job: Job,
  definition: IndexDefinition,
  state: IndexState,
  options: ApplyIndexOptions,
  beforeMove: () => Promise<void>,
  /** The index whose documents the new one must hold. */
  former = state.serving,
  index = builtName(definition),
): Promise<number> {
  const { name } = definition;
  const { serving } = state;
  // An alias cannot have an index's name, so that index must go in the step that adds the alias.
  const nameTaken = serving?.name === name;
  if (nameTaken && !options.allowInterruption && (await spansShards(job.connection, name))) {
    throw interruption(
      name,
      'a cluster cannot swap an index for an alias without a moment of failed queries',
    );
  }
  const rejected = await buildIndex(job, definition, { ...state, serving: former }, options, index);
  await beforeMove();
  if (nameTaken && !(await awaitReaders(job, name)) && !options.allowInterruption) {
    throw interruption(name, 'replacing it would fail the streams that are reading it');
  }
  await moveAlias(job, name, index, nameTaken ? [['FT.DROPINDEX', name]] : []);
  if (serving && !nameTaken && aliasOf(serving.name) !== name) {
    const message = `"${name}" was an alias of another tool's index, "${serving.name}". Drop that once nothing uses it.`;
    job.settings.onProgress({ kind: 'warning', message });
  }
  return rejected;
}

/** Gives the serving index to the primaries that lack it, with the copies that the others have. */
export async function spread(job: Job, name: string, { serving, recorded }: IndexState): Promise<void> {
  if (!serving) return;
  const copies = serving.attributes.filter((attribute) => isCopy(attribute.name));
  await createIndex(job, recorded[serving.name] ?? serving.definition, serving.name, copies);
  await awaitBackfill(job, serving.name, name);
  await moveAlias(job, name, serving.name);
}
