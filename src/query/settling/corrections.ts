import { mapClauses } from '../../filter/combine';
import { ALL, type ClauseNode, type FilterNode, NONE } from '../../filter/node';
import { keptTo, type Match, type QueryState } from '../state';
import { sideQuery } from './read-values';

/** For each key that the engine judges wrongly, the clauses that it gets wrong. */
export type Corrections = Map<string, ClauseNode[]>;

export function addCorrection(corrections: Corrections, key: string, clause: ClauseNode): void {
  corrections.set(key, [...(corrections.get(key) ?? []), clause]);
}

/** The query kept to the keys that truly match, given what those clauses are in `truth`. */
export async function corrected(
  state: QueryState,
  corrections: Corrections,
  truth: boolean,
  list: (state: QueryState) => Promise<Match[]>,
): Promise<QueryState> {
  if (corrections.size === 0) return state;
  const keysOf = async (among: QueryState, filter: FilterNode): Promise<string[]> =>
    (await list(sideQuery(among, filter))).map(({ key }) => key);
  const clauses = [...new Set([...corrections.values()].flat())];
  const alike = new Map<string, string[]>();
  for (const [key, wrong] of corrections) {
    const name = String(wrong.map((clause) => clauses.indexOf(clause)));
    if (!alike.get(name)?.push(key)) alike.set(name, [key]);
  }

  let keys = (await keysOf(state, state.filter)).filter((key) => !corrections.has(key));
  const constant = truth ? ALL : NONE;
  for (const some of alike.values()) {
    const wrong = corrections.get(some[0]!)!;
    const filter = mapClauses(state.filter, (one) => (wrong.includes(one) ? constant : one));
    keys = keys.concat(await keysOf(keptTo(state, some), filter));
  }
  // The engine must not turn these keys away again.
  const filter = mapClauses(state.filter, (one, negated) =>
    negated !== truth && clauses.includes(one) ? constant : one,
  );
  return keptTo({ ...state, filter }, keys);
}
