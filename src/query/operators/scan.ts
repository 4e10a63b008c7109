import { scanKeys } from '../../connection/scan-keys';
import type { Sender } from '../../connection/sender';
import { ServerError } from '../../errors';
import { slices } from '../../slices';
import { keySearch } from '../commands/search-command';
import { KEYS_AT_ONCE } from '../plan/planning';
import type { StepOf } from '../plan/steps';
import type { Match } from '../rows/match';
import { measuredStep } from '../spec/spec';
import { matchingKeys } from './confirm';
import { KeyBuckets } from './key-buckets';
import { type Batches, Replan, type Run } from './operator';
import { matchesOf, sendSearch } from './search';

// A sort of all the matches is one command, which holds the server for over a millisecond a thousand. SCAN
// takes short steps, and unlike a cursor on the index it gives each key that stays, however often it is saved.

async function* entityKeys(
  { budget, request }: StepOf<'scan'>,
  { context: { connection, schema } }: Run,
): AsyncGenerator<string[]> {
  let steps = budget;
  const counted = (node: Sender): Sender => ({
    send: (...args) =>
      steps-- > 0 ? node.send(...args) : Promise.reject(new Replan({ noScan: 'rare' }) as unknown as Error),
  });
  const counting = { ...connection, primaries: async () => (await connection.primaries()).map(counted) };
  const allowed = request.keys && new Set(request.keys);
  try {
    for await (const keys of scanKeys(counting, schema.prefix, schema.storage))
      yield* slices(allowed ? keys.filter((key) => allowed.has(key)) : keys, KEYS_AT_ONCE);
  } catch (error) {
    throw error instanceof ServerError && error.code === 'SERVER_ERROR'
      ? new Replan({ noScan: error })
      : error;
  }
}

/** Those of the keys that match, with their scores and distances. */
async function ranked({ request }: StepOf<'scan'>, run: Run, keys: string[]): Promise<Match[]> {
  // KNN measures for a range too, which under INKEYS leaves out some distances on Search 8.0.
  const measured = measuredStep(request);
  const nearest = measured && { ...measured, options: { k: keys.length, policy: 'adhoc' as const } };
  const search = keySearch({ ...request, nearest }, keys);
  return matchesOf(run.context.schema, search, (await sendSearch(run, search)).rows);
}

/** Every match, in no order. All are listed before the first is given, so that none comes twice. */
export async function* scan(step: StepOf<'scan'>, run: Run): Batches {
  const { predicate, request, batchSize } = step;
  if (request.withScores || measuredStep(request)) {
    const matches = new Map<string, Match>();
    for await (const keys of entityKeys(step, run))
      for (const match of await ranked(step, run, keys)) matches.set(match.key, match);
    return yield [...matches.values()];
  }
  const buckets = new KeyBuckets();
  for await (const keys of entityKeys(step, run))
    for (const key of request.filter.kind === 'all'
      ? keys
      : await matchingKeys(run, predicate, request.filter, keys))
      buckets.add(key);
  for (const keys of buckets.drain(batchSize)) yield keys.map((key) => ({ key }));
}
