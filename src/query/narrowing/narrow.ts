import { type ClauseNode, some } from '../../filter/node';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import { addCorrection, corrected } from '../settling/corrections';
import { type Run, settleText } from '../settling/settle-text';
import type { Match, QueryState } from '../state';
import { unindexedIds, withIdsAsKeys } from './ids';
import { doubtsMissing, isUnmarkedError, overlookedMissing, withMissingByValues } from './missing-values';
import { foldedScopeFields, withScopeSpelling } from './scope-spelling';

// Ids, a scope's spelling and missing values are matters that the index may know nothing of. Each file of
// this folder turns one of them into the keys that can match.

export function needsNarrowing(context: EntityContext, state: QueryState): boolean {
  if (state.narrowed) return false;
  return (
    some(state.filter, (node) => node.kind === 'clause' && node.ids !== undefined) ||
    doubtsMissing(context.schema, state) ||
    (context.scope !== undefined && foldedScopeFields(context).length > 0)
  );
}

async function narrow(context: EntityContext, given: QueryState): Promise<QueryState> {
  const { schema } = context;
  let state = await withScopeSpelling(context, withIdsAsKeys(schema, given));
  const doubts = doubtsMissing(schema, state);
  if (doubts) state = { ...state, filter: withMissingByValues(schema, state) };
  const corrections = doubts ? await overlookedMissing(context, state) : new Map<string, ClauseNode[]>();
  for (const [key, clauses] of await unindexedIds(context, state))
    for (const one of clauses) addCorrection(corrections, key, one);
  const list = (side: QueryState): Promise<Match[]> =>
    settleText(context, side, 'totals', (sent) => everyMatch(context, sent));
  return { ...(await corrected(state, corrections, true, list)), narrowed: true };
}

export function asksForMarks({ filter }: QueryState): boolean {
  return some(filter, (node) => node.kind === 'clause' && (node.missing ?? node.empty) !== undefined);
}

/** Runs the narrowed query, and again if the index turns out to lack the marks that it asks for. */
export function withNarrowed<T>(context: EntityContext, state: QueryState, run: Run<T>): Promise<T> {
  const result = needsNarrowing(context, state) ? narrow(context, state).then(run) : run(state);
  if (state.unmarked || !asksForMarks(state)) return result;
  return result.catch((error: unknown) => {
    if (!isUnmarkedError(error)) throw error;
    return withNarrowed(context, { ...state, unmarked: true, narrowed: false }, run);
  });
}
