import { isEmptyArgument } from '../../filter/filter';
import { LIMITS } from '../../limits';
import { ANYTHING, POSITIVE_INTEGER } from '../../options';
import type { Values } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { checkOptions, invalidStep, notSecret } from '../spec/arguments';
import type { ScrollOptions, ScrollPage } from '../spec/query-types';
import { measuredStep, type QuerySpec, withK } from '../spec/spec';
import { withWindowK } from '../spec/vector-steps';
import { findHits } from './hits';
import { positionOf, tokenOf } from './scroll-token';

const DEFAULT_LIMIT = 20;

function refuseUnstable(spec: QuerySpec): void {
  const { offset, order, withScores, diversity } = spec;
  if (offset > 0) throw invalidStep('scroll', 'it goes on from a token, so it cannot follow offset().');
  if (diversity)
    throw invalidStep('scroll', 'it cannot follow diversify(), whose order depends on its length.');
  if (withScores && order.length === 0 && !measuredStep(spec)) {
    throw invalidStep(
      'scroll',
      'scores change with each write, so they hold no place in a list. Add orderBy(), or use page().',
    );
  }
  for (const { field } of order) notSecret('scroll', field);
}

/** The next entities after a token, in the query's order and then by id. */
export async function scroll(
  context: EntityContext,
  given: QuerySpec,
  options: ScrollOptions,
): Promise<ScrollPage<Values>> {
  checkOptions('scroll', options, { after: ANYTHING, limit: POSITIVE_INTEGER });
  refuseUnstable(given);
  const { schema } = context;
  const { after: token, limit = given.limit || DEFAULT_LIMIT } = options;
  const after = isEmptyArgument(token) ? undefined : positionOf(schema, given, token);
  // With no k, a list by distance goes on for as long as there are matches.
  const isEndless = given.nearest?.openEnded && given.order.length === 0;
  const nearest = isEndless ? withK(given.nearest, LIMITS.k) : withWindowK(given).nearest;

  // One more row shows whether there is a next page.
  const spec = { ...given, nearest, limit: limit + 1, withScores: false, highlights: [] };
  const { hits, matches } = await findHits(context, spec, { scroll: { after } });
  const last = hits.length > limit ? matches[limit - 1] : undefined;
  const values = given.order.length > 0 || measuredStep(given) ? (last?.values ?? []) : [];
  return {
    items: hits.slice(0, limit).map(({ entity }) => entity),
    next: last ? tokenOf(schema, given, { key: last.key, values, given: (after?.given ?? 0) + limit }) : null,
  };
}
