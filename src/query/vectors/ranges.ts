import { enforceLimit, LIMITS } from '../../limits';
import type { FieldOf } from '../../schema/entity-schema';
import type { WithinOptions } from '../builder/query-types';
import type { EntityContext } from '../context';
import { keptTo, type Match, measuredStep, type QueryState, type VectorStep } from '../state';
import { isCompressed } from './measure-here';
import { listNearest } from './neighbours';
import { defaultWidth, hasOwnEpsilon, widthOption } from './search-width';

// The engine's search for a range keeps next to no candidates until it is inside the range, and often never
// gets there. A large epsilon mends that, but then a search that has no match walks the whole graph. So a
// range is first asked for as KNN, and left to the engine only if it turns out to hold many vectors.

const FIRST = 50;
const MANY = 1250;
const GROWTH = 5;

type Range = VectorStep<WithinOptions>;

/** Whether a distance lies within a limit, in the precision that the engine compares in. */
export function isWithinDistance(
  { elementType }: FieldOf<'vector'>,
  distance: number,
  limit: number,
): boolean {
  return elementType === 'float64' ? distance <= limit : Math.fround(distance) <= Math.fround(limit);
}

export function isLeftToEngine(range: Range): boolean {
  return widthOption(range.field) === undefined || (!range.options.exact && hasOwnEpsilon(range));
}

/** The matches within the range, or undefined where they are many and need not be exact. */
async function matchesWithin(
  context: EntityContext,
  state: QueryState,
  range: Range,
): Promise<Match[] | undefined> {
  const {
    field,
    options: { exact, distance: limit },
  } = range;
  // SVS-VAMANA's search for a large range takes far longer than measuring every vector.
  const most = exact || (field.tuning.algorithm === 'svs-vamana' && !isCompressed(field)) ? Infinity : MANY;
  for (let k = exact ? MANY : FIRST; ; k = Math.min(k * GROWTH, LIMITS.k + 1)) {
    const options =
      exact || k > MANY ? { k, exact: true } : { k, [widthOption(field)!]: defaultWidth(3 * k) };
    const nearest = await listNearest(context, state, { ...range, options });
    const within = nearest.filter(({ distance }) => isWithinDistance(field, distance!, limit));
    if (within.length < k) return within;
    if (k >= most || (!exact && k > LIMITS.k)) return undefined;
    enforceLimit(
      'The number of matches of an exact range',
      k,
      LIMITS.k,
      'Use a smaller distance, or leave out exact.',
    );
  }
}

/** The query with its ranges turned into keys, where the engine's own search would miss matches. */
export async function withRangesListed(context: EntityContext, given: QueryState): Promise<QueryState> {
  let state: QueryState = { ...given, ranges: given.ranges.filter(isLeftToEngine) };
  for (const range of given.ranges.filter((one) => !isLeftToEngine(one))) {
    const matches = await matchesWithin(context, state, range);
    if (matches && range === measuredStep(given)) return { ...given, placed: matches };
    state = matches
      ? keptTo(
          state,
          matches.map(({ key }) => key),
        )
      : { ...state, ranges: [...state.ranges, range] };
  }
  return { ...state, ranges: given.ranges.filter((range) => state.ranges.includes(range)) };
}
