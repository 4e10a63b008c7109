import { BARRIER } from '../../codec/text/word-list';
import type { ResultRow } from '../../connection/search/search-reply';
import { QueryError } from '../../errors';
import { join, mapClauses, negate, widest } from '../../filter/combine';
import { textReference } from '../../filter/escape';
import { clause, type FilterNode, NONE } from '../../filter/node';
import { servedClause } from '../../filter/text/text-clause';
import { wordListName } from '../../schema/word-lists';
import { returnedFields } from '../commands/search-command';
import type { EntityContext } from '../context';
import { searchAlone, searchPlainly } from '../running/search-once';
import { INITIAL_STATE, type QueryState } from '../state';
import type { Listed } from './indexed-lists';
import { renewLists, showsStaleList } from './renew-lists';

// A writer that knows nothing of word lists leaves the old one beside a text that it edits. A query that
// could have been misled by such a list renews it and runs again.

/** How many entities one command checks, and how many a total or a negation has checked. */
const CHECKED_AT_ONCE = 1000;
const ROUNDS = 200;

/** Matches the entities for which one of these clauses holds through a word list alone. */
export function dependentOnLists(
  filter: FilterNode,
  listed: Listed,
  which: 'all' | 'positive' | 'negated',
): FilterNode {
  const dependent: FilterNode[] = [];
  const lists = new Set<string>();
  mapClauses(filter, (one, negated) => {
    const { words } = one;
    for (const { attribute } of words?.fields.filter(listed) ?? []) lists.add(wordListName(attribute));
    if (words?.fields.some(listed) && which !== (negated ? 'positive' : 'negated'))
      dependent.push(join('and', [servedClause(words, listed), negate(servedClause(words, listed, true))]));
    return one;
  });
  if (dependent.length === 0) return NONE;
  // Where no entity has a list, this ends the search at once.
  const hasList = clause(`${textReference([...lists])}:("${BARRIER}")`);
  return join('and', [hasList, widest(filter, ({ words }) => words !== undefined), join('or', dependent)]);
}

/** Renews the stale lists among the first matches of the filter. Gives whether there were any. */
async function renewMatches(context: EntityContext, { filter, keys, timeout }: QueryState): Promise<boolean> {
  const state = { ...INITIAL_STATE, filter, keys, timeout, projection: [], allowPartial: true };
  const window = { offset: 0, limit: CHECKED_AT_ONCE };
  const { rows } =
    (await searchAlone(context, state, window)) ?? (await searchPlainly(context, state, window));
  return renewLists(
    context,
    rows.map(({ key }) => key),
  );
}

function neverFresh({ schema }: EntityContext): QueryError {
  return new QueryError(
    'PARTIAL_RESULT',
    `Another writer edits the texts of ${schema.name} faster than their word lists can be renewed. ` +
      'Try again, or give those fields analyse: false.',
  );
}

/** Runs beside a check of the `doubted` matches, and again if that found a stale list. */
export async function untilFresh<T>(
  context: EntityContext,
  doubted: QueryState,
  run: () => Promise<T>,
): Promise<T> {
  if (doubted.filter.kind === 'none') return run();
  for (let round = 0; round < ROUNDS; round++) {
    const [result, renewed] = await Promise.all([run(), renewMatches(context, doubted)]);
    if (!renewed) return result;
  }
  throw neverFresh(context);
}

async function renewRows(
  context: EntityContext,
  state: QueryState,
  rows: readonly ResultRow[],
): Promise<boolean> {
  const { schema } = context;
  const whole = !returnedFields(schema, state);
  const keys = (whole ? rows.filter(({ pairs }) => pairs && showsStaleList(schema, pairs)) : rows).map(
    ({ key }) => key,
  );
  if (keys.length === 0) return false;
  const doubted = { ...state, filter: state.byLists?.() ?? NONE };
  if (doubted.filter.kind === 'none') return false;
  let renewed = false;
  for (let start = 0; start < keys.length; start += CHECKED_AT_ONCE) {
    const some = new Set(keys.slice(start, start + CHECKED_AT_ONCE));
    if (await renewMatches(context, { ...doubted, keys: some })) renewed = true;
  }
  // One stale list is seldom alone, and the next in line would cost a round each.
  if (renewed) await renewMatches(context, doubted);
  return renewed;
}

/** Runs a search until none of its rows owes its match to a stale list. Whole documents show theirs for free. */
export async function withFreshRows<T>(
  context: EntityContext,
  state: QueryState,
  run: () => Promise<T>,
  rowsOf: (result: T) => readonly ResultRow[],
): Promise<T> {
  for (let round = 0; round < ROUNDS; round++) {
    const result = await run();
    if (!(await renewRows(context, state, rowsOf(result)))) return result;
  }
  throw neverFresh(context);
}
