import { isEmptyArgument } from '../../filter/filter';
import { ANYTHING, POSITIVE_INTEGER } from '../../options';
import type { Values } from '../../schema/entity-schema';
import { checkOptions, invalidStep } from '../builder/arguments';
import type { ScrollOptions, ScrollPage } from '../builder/query-types';
import type { EntityContext } from '../context';
import { hitsOfMatches } from '../listing/match';
import { compareSortValues } from '../listing/sort-matches';
import { idOf } from '../reading/hit-reader';
import { settle } from '../settling/settle';
import { type Match, measuredStep, type QueryState, unhurried } from '../state';
import { resolveVectors } from '../vectors/resolve-vectors';
import { byDistance, byId, byOrder, type Placed } from './stretches';
import { positionOf, tokenOf } from './token';

const DEFAULT_LIMIT = 20;

function refuseUnstable({ offset, order, withScores, diversity, ...state }: QueryState): void {
  if (offset > 0) throw invalidStep('scroll', 'it goes on from a token, so it cannot follow offset().');
  if (diversity)
    throw invalidStep('scroll', 'it cannot follow diversify(), whose order depends on its length.');
  if (withScores && order.length === 0 && !state.nearest && state.ranges.length === 0) {
    throw invalidStep(
      'scroll',
      'scores change with each write, so they hold no place in a list. Add orderBy(), or use page().',
    );
  }
}

/** The next entities after a token, in the query's order and then by id. */
export async function scroll(
  context: EntityContext,
  given: QueryState,
  options: ScrollOptions,
): Promise<ScrollPage<Values>> {
  checkOptions('scroll', options, { after: ANYTHING, limit: POSITIVE_INTEGER });
  refuseUnstable(given);
  const { schema } = context;
  const { after: token, limit = given.limit || DEFAULT_LIMIT } = options;
  const after = isEmptyArgument(token) ? undefined : positionOf(schema, given, token);
  const { order } = given;
  const keys = order.length > 0 || !measuredStep(given) ? order : [{ direction: 'asc' as const }];
  const compare = (a: Placed, b: Placed): number =>
    compareSortValues(keys, a.values, b.values) ||
    Buffer.compare(Buffer.from(a.match.key), Buffer.from(b.match.key));
  const last = after && { values: after.values, match: { key: schema.prefix + after.id } as Match };
  const isNext = (placed: Placed): boolean => !last || compare(placed, last) > 0;
  const list = order.length > 0 ? byOrder : measuredStep(given) ? byDistance : byId;

  const ready = await resolveVectors(context, unhurried({ ...given, limit: undefined, withScores: false }));
  return settle(context, ready, 'rows', async (settled) => {
    // A list by distance chooses its own number of neighbours.
    const state = list === byDistance && settled.nearest ? { ...settled, placed: undefined } : settled;
    const next = (await list(context, { state, after, count: limit + 1, isNext }))
      .filter(isNext)
      .sort(compare);
    const stretch = next.slice(0, limit);
    const hits = await hitsOfMatches(
      context,
      state,
      stretch.map(({ match }) => match),
    );
    const end = next.length > limit ? stretch.at(-1) : undefined;
    const position = end && {
      id: idOf(schema, end.match.key),
      values: end.values,
      given: (after?.given ?? 0) + limit,
    };
    return {
      items: hits.map(({ entity }) => entity),
      next: position ? tokenOf(schema, given, position) : null,
    };
  });
}
