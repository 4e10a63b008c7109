import type { EntityContext } from '../context';
import { listMatches } from '../listing/list-matches';
import type { RawHit } from '../reading/hit-reader';
import { findMatches, type Matches } from '../running/find-matches';
import { type Match, type NearestStep, type QueryState, unhurried, withK } from '../state';
import { isCompressed, nearestHere } from './measure-here';
import { defaultWidth, isApproximate } from './search-width';

const SAME_VECTOR = 1e-6;
/** It takes more equal vectors than a node has links to close a trap. */
const SMALLEST_TRAP = 8;

/** The `k` nearest of the query's matches, nearest first, whatever its order and window. */
export async function listNearest(
  context: EntityContext,
  given: QueryState,
  nearest: NearestStep,
): Promise<Match[]> {
  const { field, vector, options } = nearest;
  const state = { ...given, nearest, order: [], offset: 0, limit: undefined };
  if (options.exact && isCompressed(field))
    return (await nearestHere(context, state, field, [vector as Buffer], options.k))[0]!;
  const { matches } = await listMatches(context, options.exact ? unhurried(state) : state);
  return (await isTrapped(context, state, matches)) ? listNearest(context, given, exactly(nearest)) : matches;
}

function exactly(nearest: NearestStep): NearestStep {
  return { ...nearest, options: { k: nearest.options.k, exact: true } };
}

/**
 * Many equal vectors fill each other's links, and a search that enters them cannot leave. Its sign is a tie
 * at the end of the result that a far longer result does not get past.
 */
async function isTrapped(
  context: EntityContext,
  state: QueryState,
  found: readonly Pick<RawHit, 'distance'>[],
): Promise<boolean> {
  const { nearest } = state;
  const tie = found.at(-1)?.distance;
  if (!nearest || !isApproximate(nearest) || tie === undefined || tie !== found.at(-2)?.distance)
    return false;
  // Nothing is nearer than the same vector.
  if (nearest.field.metric !== 'ip' && tie < SAME_VECTOR) return false;
  if (found.length < Math.min(nearest.options.k - state.offset, state.limit ?? Infinity, SMALLEST_TRAP))
    return false;
  const k = defaultWidth(nearest.options.k);
  const last = { ...state, nearest: withK(nearest, k), order: [], offset: k - 1, limit: 1 };
  return ((await listMatches(context, last)).matches[0]?.distance ?? tie) <= tie;
}

/** Like `findMatches`, for a query that may have `nearest`. */
export async function findNeighbours(context: EntityContext, state: QueryState): Promise<Matches> {
  const { nearest, limit, order, offset, placed } = state;
  if (!nearest || !isApproximate(nearest) || placed || order.length > 0) return findMatches(context, state);
  const { k } = nearest.options;
  const wanted = Math.min(limit ?? k, k - offset);
  // It takes two to show a tie.
  const pair =
    wanted === 1 ? { ...state, nearest: withK(nearest, Math.max(k, offset + 2)), limit: 2 } : state;
  const found = await findMatches(context, pair);
  if (await isTrapped(context, state, found.hits))
    return findMatches(context, { ...state, placed: await listNearest(context, state, exactly(nearest)) });
  return wanted === 1 ? { hits: found.hits.slice(0, 1), total: Math.min(found.total, k) } : found;
}
