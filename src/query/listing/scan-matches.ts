import { scanKeys } from '../../connection/scan-keys';
import type { Sender } from '../../connection/sender';
import { ServerError } from '../../errors';
import type { EntityContext } from '../context';
import { KEYS_AT_ONCE, loadRows } from '../running/load-rows';
import { idsOnly, measuredStep, type QueryState } from '../state';
import { KeyBuckets } from './key-buckets';

// A sort of all the matches is one command, which holds the server for over a millisecond a thousand. SCAN
// takes short steps, and unlike a cursor on the index it gives each key that stays, however often it is saved.

/** Up to here the sort takes about as long as other commands may. */
const MOST_SORTED = 20_000;
/** SCAN also passes the keys of other entities. It gives up at this many for each match. */
const KEYS_A_MATCH = 50;

export function isWorthScanning(state: QueryState, total: number): boolean {
  const { order, withScores, offset, limit, keys, placed } = state;
  const isWhole = offset === 0 && limit === undefined && !keys && !placed;
  return total > MOST_SORTED && isWhole && order.length === 0 && !withScores && !measuredStep(state);
}

/** The keys that may match now, in no order, for a caller that tests each again. Undefined where SCAN is not allowed, or the matches are too rare for it. */
export async function scanMatches(
  context: EntityContext,
  given: QueryState,
  total: number,
): Promise<KeyBuckets | undefined> {
  const { connection, schema } = context;
  const state = idsOnly(given);
  const matchesAll = state.filter.kind === 'all' && !state.excluded;
  let steps = (total * KEYS_A_MATCH) / KEYS_AT_ONCE;
  const counting = {
    ...connection,
    primaries: async () =>
      (await connection.primaries()).map((node): Sender => ({
        send: async (...args) => (steps-- > 0 ? node.send(...args) : ['0', []]),
      })),
  };
  const buckets = new KeyBuckets();
  try {
    for await (const keys of scanKeys(counting, schema.prefix, schema.storage)) {
      for (const key of matchesAll ? keys : (await loadRows(context, state, keys)).map((row) => row.key))
        buckets.add(key);
    }
  } catch (error) {
    if (error instanceof ServerError && error.code === 'SERVER_ERROR') return undefined;
    throw error;
  }
  return steps < 0 ? undefined : buckets;
}
