import { runAtomically } from '../../connection/atomic';
import type { Argument, Reply, Sender } from '../../connection/connection';
import { scanKeys } from '../../connection/scan-keys';
import { ServerError } from '../../errors';
import { type FilterNode, some } from '../../filter/node';
import { untilUncontended } from '../contention';
import type { WriteContext } from '../context';
import { inClient, withEngine, type Predicate } from '../predicates';
import { matchingTargets, specOfFilter } from './matching-keys';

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
export async function deleteMatching(
  context: WriteContext,
  candidates: string[],
  predicate: Predicate,
): Promise<number> {
  const { connection, storage, schema } = context;
  let keys = candidates;
  let deleted = 0;
  return untilUncontended(`deleteWhere on ${schema.name}`, async () => {
    const replies = await connection.pipeline((sender) =>
      Promise.all(keys.map((key) => sender.send(storage.readFilterable(key), { key, binary: true }))),
    );
    const seen = new Map(keys.map((key, position) => [key, replies[position] ?? null]));
    const matching = await predicate(seen);
    const counts = await connection.pipeline((sender) =>
      Promise.all(matching.map((key) => deleteIfUnchanged(context, sender, key, seen.get(key) ?? null))),
    );
    for (const count of counts) deleted += count ?? 0;
    keys = matching.filter((_, position) => counts[position] === undefined);
    return keys.length === 0 ? deleted : undefined;
  });
}

/** Only the engine can stem a word or read raw syntax, and a deletion is for good. */
function refuseUncertain(filter: FilterNode, refusal: ServerError): void {
  if (!some(filter, (node) => node.kind === 'raw' || (node.kind === 'clause' && node.test?.kind === 'words')))
    return;
  throw new ServerError(
    'OUT_OF_MEMORY',
    'Redis has reached maxmemory and runs no query. deleteWhere then works by tags, numbers, times and points, ' +
      'but not by text or raw().',
    refusal.reply,
    { cause: refusal },
  );
}

export async function deleteWhere(context: WriteContext, where: unknown): Promise<number> {
  const { schema, connection } = context;
  const spec = specOfFilter(context, where, 'deleteWhere');
  let deleted = 0;
  try {
    for await (const targets of matchingTargets(context, spec))
      deleted += await deleteMatching(
        context,
        targets.map(({ key }) => key),
        withEngine(context, spec),
      );
    return deleted;
  } catch (error) {
    if (!(error instanceof ServerError) || error.code !== 'OUT_OF_MEMORY') throw error;
    // Another tool's index may hold fewer keys than the prefix does.
    if (!schema.managed) throw error;
    refuseUncertain(spec.filter, error);
    // At maxmemory the engine answers no query, and deleting is the way out.
    try {
      for await (const keys of scanKeys(connection, schema.prefix, schema.storage))
        deleted += await deleteMatching(context, keys, inClient(context, spec));
    } catch (cause) {
      if (!(cause instanceof ServerError) || !cause.reply.startsWith('NOPERM')) throw cause;
      const message = `${error.message}. To delete by a filter all the same, this user needs +scan.`;
      throw new ServerError('OUT_OF_MEMORY', message, error.reply, { cause });
    }
    return deleted;
  }
}
