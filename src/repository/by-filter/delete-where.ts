import { scanKeys } from '../../connection/scan-keys';
import { ServerError } from '../../errors';
import { type FilterNode, some } from '../../filter/node';
import type { WriteContext } from '../context';
import { commitEach, countChanged } from '../write/commit';
import { readyPlans, valuesOf } from '../write/plan';
import { Embeddings } from '../write/vectors';
import type { Predicate, Target, Write } from '../write/writes';
import { matchingTargets, specOfFilter } from './matching-keys';
import { inClient, withEngine } from './predicates';

export function deletion({ context, id, key }: Target, predicate: Predicate): Write {
  return { context, id, key, kind: 'delete', reads: true, predicate };
}

/** Deletes each entity that matches as it is read. So one that another writer takes out of the filter survives. */
export async function deleteMatching(targets: readonly Target[], predicate: Predicate): Promise<number> {
  const units = targets.map((target) => [deletion(target, predicate)]);
  const session = { embeddings: new Embeddings() };
  return countChanged(valuesOf(await commitEach(units, await readyPlans(units, session), session)));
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
      deleted += await deleteMatching(targets, withEngine(context, spec));
    return deleted;
  } catch (error) {
    if (!(error instanceof ServerError) || error.code !== 'OUT_OF_MEMORY') throw error;
    // Another tool's index may hold fewer keys than the prefix does.
    if (!schema.managed) throw error;
    refuseUncertain(spec.filter, error);
    // At maxmemory the engine answers no query, and deleting is the way out.
    try {
      for await (const keys of scanKeys(connection, schema.prefix, schema.storage))
        deleted += await deleteMatching(
          keys.map((key) => ({ context, key, id: key.slice(schema.prefix.length) })),
          inClient(context, spec),
        );
    } catch (cause) {
      if (!(cause instanceof ServerError) || !cause.reply.startsWith('NOPERM')) throw cause;
      const message = `${error.message}. To delete by a filter all the same, this user needs +scan.`;
      throw new ServerError('OUT_OF_MEMORY', message, error.reply, { cause });
    }
    return deleted;
  }
}
