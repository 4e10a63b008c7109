import type { Argument } from '../../connection/connection';
import type { Result } from '../../connection/search/search-reply';
import { unless } from '../../connection/search/troubles';
import { QueryError } from '../../errors';
import { enforceLimit, LIMITS } from '../../limits';
import { aggregateCommand, sortsInAggregation, sortSteps } from '../commands/aggregate-command';
import { searchCommand, type Window } from '../commands/search-command';
import type { EntityContext } from '../context';
import { FIRST_WINDOW, listMatches } from '../listing/list-matches';
import { hitsOfMatches } from '../listing/match';
import { matchBatches } from '../listing/match-batches';
import { decodeRows } from '../reading/decode-rows';
import type { RawHit } from '../reading/hit-reader';
import { type QueryState, unhurried, withK } from '../state';
import { batchSizeFor, slices } from './load-rows';
import { countMatches, search } from './search';

export interface Matches {
  readonly hits: RawHit[];
  readonly total: number;
}

/** More rows than this come in batches, so that no one reply can fill the heap. */
const LARGEST_REPLY = 10_000;
const REFILLS = 8;

function firstWindow({ offset, limit, nearest }: QueryState): Window {
  const wanted = Math.min(limit ?? Infinity, nearest?.options.k ?? Infinity);
  return { offset, limit: wanted <= LARGEST_REPLY ? (limit ?? wanted) : FIRST_WINDOW };
}

/** The command that finds the query's matches. */
export function firstCommand(context: EntityContext, state: QueryState): Argument[] {
  const window = firstWindow(state);
  const facts = context.connection.server.last;
  if (!sortsInAggregation(state)) return searchCommand(context, state, window, facts);
  return aggregateCommand(
    context,
    state,
    sortSteps(context.schema, state, window.offset + window.limit),
    facts,
  );
}

/** Every hit, a batch at a time. A caller that gathers them all has counted them, and gives the `total`. */
export async function* hitBatches(
  context: EntityContext,
  given: QueryState,
  batchSize: number,
  total?: number,
): AsyncGenerator<RawHit[]> {
  const state = unhurried(given);
  for await (const matches of matchBatches(context, state, batchSize, total))
    yield await hitsOfMatches(context, state, matches, total === undefined);
}

function isComplete({ rows, total, warnings }: Result, { offset, limit = Infinity }: QueryState): boolean {
  // A warning that gets this far was allowed by the caller.
  return (
    rows.length >= Math.min(limit, total - offset) || (warnings.length > 0 && rows.length < FIRST_WINDOW)
  );
}

/** The same query with more places, for those that stand behind entities which are gone by the time they are loaded. */
function widened(state: QueryState, extra: number): QueryState {
  const { nearest, limit, order } = state;
  return {
    ...state,
    limit: limit === undefined ? limit : limit + extra,
    nearest: nearest && order.length === 0 ? withK(nearest, nearest.options.k + extra) : nearest,
  };
}

/** Lists the keys and then loads them. A place whose entity has gone meanwhile goes to the next in line. */
async function listAndLoad(context: EntityContext, state: QueryState, knownTotal?: number): Promise<Matches> {
  const { offset, limit = Infinity, nearest } = state;
  const k = nearest?.options.k ?? Infinity;
  const wanted = Math.max(0, Math.min(limit, k - offset));
  for (let refill = 0, extra = 0; refill < REFILLS; refill++) {
    const { matches, total } = await listMatches(context, widened(state, extra), knownTotal);
    let hits: RawHit[] = [];
    for (const some of slices(matches, batchSizeFor(state)))
      hits = hits.concat(await hitsOfMatches(context, state, some));
    const gone = matches.length - hits.length;
    if (gone === 0 || hits.length >= wanted || matches.length < wanted + extra)
      return { hits: hits.slice(0, wanted), total: Math.min(total - gone, k) };
    extra = 4 * Math.max(extra, gone);
  }
  throw new QueryError(
    'PARTIAL_RESULT',
    `Other writers took the matches of ${context.schema.name} away faster than they could be read. Try again.`,
  );
}

/** The hits within the query's offset and limit: from one FT.SEARCH where that can give them all. */
export async function findMatches(context: EntityContext, given: QueryState): Promise<Matches> {
  const { offset, limit, nearest } = given;
  if (limit === 0 || nearest?.options.k === 0) return { hits: [], total: await countMatches(context, given) };

  if (given.placed) return listAndLoad(context, given);
  const result = sortsInAggregation(given)
    ? undefined
    : await search(context, given, firstWindow(given)).catch(unless('resultCap'));
  if (result && isComplete(result, given))
    return { hits: await decodeRows(context, given, result.rows), total: result.total };

  const state = unhurried(given);
  if (Math.min(limit ?? Infinity, nearest?.options.k ?? Infinity) <= LARGEST_REPLY)
    return listAndLoad(context, state, result?.total);
  const total = result?.total ?? (await countMatches(context, state));
  if (limit === undefined) {
    const what = `The number of matches of ${context.schema.name}`;
    enforceLimit(what, total - offset, LIMITS.unlimitedResult, 'Use stream(), or set a limit().');
  }
  if (total - offset <= LARGEST_REPLY) return listAndLoad(context, state, total);
  const hits: RawHit[] = [];
  for await (const batch of hitBatches(context, state, batchSizeFor(state), total)) hits.push(...batch);
  return { hits, total };
}
