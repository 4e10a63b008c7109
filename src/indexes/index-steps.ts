import { setTimeout as sleep } from 'node:timers/promises';
import { unless } from '../connection/search/error-kinds';
import { copiesOf, isMarker, readyMarker } from '../schema/copies';
import { createIndexCommand, fieldArguments, wordListFields } from '../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../schema/index-definition';
import { spansShards } from './compare/index-contents';
import { refuseUnable } from './compare/needed-abilities';
import { failure, ignoring } from './jobs/failure';
import { indexNamesOn } from './index-state';
import type { Lease } from './jobs/lease';
import type { Namespaced } from './jobs/namespaced';
import { documentCount, findLiveIndex, readLiveIndex, type LiveIndex } from './live-index';
import type { RunnerSettings } from './jobs/options';

/** What a step of an index change works with. */
export interface Job {
  readonly connection: Namespaced;
  readonly settings: RunnerSettings;
  readonly lease: Lease;
}

const LONGEST_PAUSE = 100;
/** Time for the queries that a worker thread or a coordinator took on just before the alias moved. */
const QUERY_GRACE = 250;
/** Deleting an index's documents blocks the server for as long as it takes. */
const DELETION_TIME = 600_000;

/**
 * Points the alias at the index under the lock, after `first` if given. On one server that is one atomic
 * step. A script reaches no other shard, so there the commands go in turn.
 */
export async function moveAlias(
  { connection, lease }: Job,
  alias: string,
  index: string,
  first: string[][] = [],
): Promise<void> {
  const commands = [...first, ['FT.ALIASUPDATE', alias, index]];
  if (!(await spansShards(connection, index))) return lease.run(commands);
  await lease.confirm();
  for (const command of commands) await connection.send(command);
}

/** Also drops an index that only some shards have, which a node without it would refuse to do. */
export async function dropIndex(
  { connection, lease }: Job,
  name: string,
  withDocuments = false,
): Promise<void> {
  for (const node of await connection.primaries()) {
    if (!(await indexNamesOn(node)).includes(name)) continue;
    await lease.confirm();
    const drop = withDocuments
      ? node.send(['FT.DROPINDEX', name, 'DD'], { extraTime: DELETION_TIME })
      : node.send(['FT.DROPINDEX', name]);
    await ignoring('INDEX_MISSING', drop);
  }
}

function createCommand(definition: IndexDefinition, name: string, copies: readonly IndexField[]): string[] {
  // A marker has no options for which the name of a hash field after it could be taken.
  const markerFirst = copies.toSorted((a, b) => Number(isMarker(b.name)) - Number(isMarker(a.name)));
  return [
    ...createIndexCommand(definition, name),
    ...[...wordListFields(definition), ...markerFirst].flatMap((field) =>
      fieldArguments(field, definition.storage),
    ),
  ];
}

/** Creates the index on each shard that lacks it. One that ran out of memory is begun again. */
export async function createIndex(
  job: Job,
  definition: IndexDefinition,
  name: string,
  copies = [readyMarker(definition) ?? [], copiesOf(definition)].flat(),
): Promise<void> {
  if ((await findLiveIndex(job.connection, name))?.outOfMemory) await dropIndex(job, name);
  const { connection } = job;
  const facts = await connection.server.facts();
  refuseUnable(facts, definition);
  const lists = await Promise.all((await connection.primaries()).map(indexNamesOn));
  if (facts.topology !== 'hidden-shards' && lists.every((names) => names.includes(name))) return;
  await job.lease.confirm();
  // The shards that have it say so, and the others create it all the same.
  await connection.send(createCommand(definition, name, copies)).catch(unless('indexExists'));
}

export async function awaitBackfill(
  job: Omit<Job, 'lease'> & Partial<Job>,
  name: string,
  alias: string,
): Promise<LiveIndex> {
  for (let pause = 2; ; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
    const live = await readLiveIndex(job.connection, name);
    if (live.outOfMemory) {
      throw failure(
        `Redis ran out of memory while it built the index "${alias}". ` +
          'Raise maxmemory: a change needs room for the old and the new index at once.',
      );
    }
    const fraction = live.indexing ? Math.min(live.fraction, 0.99) : 1;
    const documents = live.indexing ? live.documents : await documentCount(job.connection, live);
    job.settings.onProgress({ kind: 'backfill', index: alias, fraction, documents });
    if (!live.indexing) return live;
    await sleep(pause);
    await job.lease?.confirm();
  }
}

/** Waits for an index's cursors, which end with it. Resolves to whether they all finished in time. */
export async function awaitReaders({ connection, settings }: Job, name: string): Promise<boolean> {
  await sleep(QUERY_GRACE);
  const deadline = performance.now() + settings.drainTimeout;
  while ((await findLiveIndex(connection, name))?.cursors) {
    if (performance.now() >= deadline) return false;
    await sleep(LONGEST_PAUSE);
  }
  return true;
}
