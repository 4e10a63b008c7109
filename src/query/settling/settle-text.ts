import { clausesOf, type FilterNode, some } from '../../filter/node';
import type { EntityContext } from '../context';
import { isExpansionCut } from '../running/send-query';
import type { QueryState } from '../state';
import { withoutFalsePhrases } from './false-phrases';
import { indexedLists, type Listed, listedFields, served } from './indexed-lists';
import { withPatternsListed } from './listed-patterns';
import { dependentOnLists, untilFresh } from './stale-lists';

// Filters on text and by patterns cannot always be sent as they are written. Each file of this folder
// settles one such matter, and this one puts them in order.

/** What an answer rests on: the rows that it gives, or all the matches. */
export type Reliance = 'rows' | 'totals';
export type Run<T> = (state: QueryState) => Promise<T>;

export function hasUnsettledText({ filter }: QueryState): boolean {
  return some(filter, (node) => node.kind === 'clause' && (node.words ?? node.tags) !== undefined);
}

function usesLists(filter: FilterNode, listed: Listed): boolean {
  return clausesOf(filter).some(({ words }) => words?.fields.some(listed));
}

function runOn<T>(
  context: EntityContext,
  given: QueryState,
  reliance: Reliance,
  listed: Listed,
  run: Run<T>,
): Promise<T> {
  const fresh = (state: QueryState): Promise<T> => {
    // A row shows its own stale list. What a list keeps out of the rows, or adds to a total, does not.
    const unseen = dependentOnLists(state.filter, listed, reliance === 'totals' ? 'all' : 'negated');
    return untilFresh(context, { ...state, filter: unseen }, async () => {
      const judged = await withoutFalsePhrases(context, state, listed);
      const byLists = (): FilterNode => dependentOnLists(judged.filter, listed, 'positive');
      const filter = served(judged.filter, listed);
      return run({ ...judged, filter, byLists: usesLists(filter, listed) ? byLists : undefined });
    });
  };
  const afterListing = async (): Promise<T> => fresh(await withPatternsListed(context, given, listed));
  if (clausesOf(given.filter).some(({ tags }) => tags?.loose)) return afterListing();
  return fresh(given).catch(async (error: unknown) => {
    if (!isExpansionCut(error)) throw error;
    return afterListing();
  });
}

/** Runs a query with its text and patterns in the form that the serving index needs. It may run more than once. */
export function settleText<T>(
  context: EntityContext,
  state: QueryState,
  reliance: Reliance,
  run: Run<T>,
): Promise<T> {
  if (!hasUnsettledText(state)) return run(state);
  return indexedLists(context, listedFields(context.schema, state.filter), (listed) =>
    runOn(context, state, reliance, listed, run),
  );
}
