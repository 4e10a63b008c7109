import { runAtomically } from '../connection/atomic';
import type { Argument, Reply, Sender } from '../connection/connection';
import type { FilterNode } from '../filter/node';
import { DEFAULT_BATCH } from '../query/running/cursor';
import { idOf } from '../query/reading/hit-reader';
import { search } from '../query/running/search';
import { keyOf, snapshotRows, unhurried } from '../query/running/snapshot';
import { idsOnly, INITIAL_STATE, type QueryState } from '../query/state';
import { untilUncontended } from './contention';
import type { WriteContext } from './context';

/** Gives how many keys it deleted, or undefined if the entity changed since it was `seen`. */
async function deleteIfUnchanged(
  { storage }: WriteContext,
  sender: Sender,
  key: string,
  seen: Reply,
): Promise<number | undefined> {
  const guard = { read: storage.readFilterable(key), expect: [seen].flat() as (Argument | null)[] };
  const outcome = await runAtomically(sender, { keys: [key], guards: [guard], commands: [['DEL', key]] });
  return outcome.applied ? Number(outcome.replies[0]) : undefined;
}

/**
 * Reads the entities, asks which of them match, and deletes those that are still as they were read.
 * So one that another writer takes out of the filter meanwhile survives.
 */
async function deleteMatching(
  context: WriteContext,
  state: QueryState,
  candidates: string[],
): Promise<number> {
  const { connection, storage, schema } = context;
  let keys = candidates;
  let deleted = 0;
  return untilUncontended(`deleteWhere on ${schema.name}`, async () => {
    const replies = await connection.pipeline((sender) =>
      Promise.all(keys.map((key) => sender.send(storage.readFilterable(key), { key, binary: true }))),
    );
    const seen = new Map(keys.map((key, position) => [key, replies[position] ?? null]));
    const matching = (await search(context, state, { offset: 0, limit: keys.length, keys })).rows.map(
      ({ key }) => key,
    );
    const counts = await connection.pipeline((sender) =>
      Promise.all(matching.map((key) => deleteIfUnchanged(context, sender, key, seen.get(key) ?? null))),
    );
    for (const count of counts) deleted += count ?? 0;
    keys = matching.filter((_, position) => counts[position] === undefined);
    return keys.length === 0 ? deleted : undefined;
  });
}

export async function deleteWhere(context: WriteContext, filter: FilterNode): Promise<number> {
  const { schema } = context;
  const state = unhurried(idsOnly({ ...INITIAL_STATE, filter }));
  let deleted = 0;
  for await (const rows of snapshotRows(context, state, DEFAULT_BATCH)) {
    // Through the id, which refuses a key that an outdated index took from outside the prefix.
    const keys = rows.map((row) => schema.prefix + idOf(schema, keyOf(row)));
    deleted += await deleteMatching(context, state, keys);
  }
  return deleted;
}
