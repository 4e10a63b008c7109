import { runsAlone } from '../../connection/search/ask-engine';
import type { Result } from '../../connection/search/search-reply';
import { isSharded, type ServerFacts } from '../../connection/server/facts';
import { type FilterNode, some } from '../../filter/node';
import type { Window } from '../commands/search-command';
import type { EntityContext } from '../context';
import { withFreshRows } from '../settling/stale-lists';
import { idsOnly, type QueryState } from '../state';
import { searchExcluding } from './excluding';
import { liveNeighbours } from './live-neighbours';
import { searchAlone, searchPlainly } from './search-once';

// A worker thread matches under the index's lock and loads afterwards, and leaves out an entity that was
// saved in between. So a worker's rows are taken only with proof that none is missing. Without proof, one
// server is asked again on its main thread. Shards cannot be: see listing/ and load-rows.ts.

const ATTEMPTS = 4;

function loadsContent({ projection }: QueryState): boolean {
  return projection?.length !== 0;
}

/** Whether the order needs nothing but the index. A sort by any other field loads every match. */
export function sortsInIndex({ order }: QueryState): boolean {
  return order.every(({ field }) => field.sortable);
}

/** A save of several commands can leave an entity, for a moment, in none of a filter's alternatives. */
function hasAlternatives(filter: FilterNode): boolean {
  return some(
    filter,
    (node) =>
      node.kind === 'or' || node.kind === 'raw' || (node.kind === 'not' && node.child.kind !== 'clause'),
  );
}

function loadedKeys({ rows }: Result): string[] {
  return rows.filter(({ pairs }) => pairs).map(({ key }) => key);
}

/** The rows from a worker thread, if they are proved whole: by a full page, or by the main thread's list of keys. */
async function provedSearch(
  context: EntityContext,
  state: QueryState,
  window: Window,
  { topology }: ServerFacts,
): Promise<Result | undefined> {
  const list = (): Promise<Result | undefined> => searchAlone(context, idsOnly(state), window);
  const mayFill = state.limit !== undefined || state.nearest !== undefined;
  const fullIsProof =
    window.limit === window.keys?.length ||
    (mayFill && topology === 'single' && !hasAlternatives(state.filter));
  const [found, early] = await Promise.all([
    searchPlainly(context, state, window),
    fullIsProof ? undefined : list(),
  ]);
  const keys = loadedKeys(found);
  if (fullIsProof && keys.length === window.limit) return found;
  const listed = fullIsProof ? await list() : early;
  const same = listed?.rows.length === keys.length && listed.rows.every(({ key }, at) => key === keys[at]);
  return same ? { ...found, total: listed.total } : undefined;
}

async function wholeSearch(
  context: EntityContext,
  state: QueryState,
  window: Window,
  attempt = 1,
): Promise<Result | undefined> {
  const facts = await context.connection.server.facts();
  const triesWorkers =
    !runsAlone(facts) &&
    !isSharded(facts) &&
    facts.scripts &&
    loadsContent(state) &&
    state.order.length === 0;
  const proved = triesWorkers ? await provedSearch(context, state, window, facts) : undefined;
  if (proved) return proved;
  const result = await searchAlone(context, state, window);
  if (result?.overtaken) return undefined;
  if (!result)
    return loadsContent(state) || !sortsInIndex(state) ? undefined : searchPlainly(context, state, window);
  // A key that expired took a row's place. Loading it has removed it.
  const again = attempt < ATTEMPTS && result.rows.some(({ pairs }) => !pairs);
  return again ? wholeSearch(context, state, window, attempt + 1) : result;
}

function freshSearch(context: EntityContext, state: QueryState, window: Window): Promise<Result | undefined> {
  const run = (): Promise<Result | undefined> => wholeSearch(context, state, window);
  return state.byLists ? withFreshRows(context, state, run, (result) => result?.rows ?? []) : run();
}

/** The keys of a search that loads nothing, which every server gives whole. */
export async function searchKeys(context: EntityContext, state: QueryState, window: Window): Promise<Result> {
  const bare = { ...idsOnly(state), order: [] };
  if (state.excluded) return searchExcluding(searchKeys, searchKeys, context, bare, window);
  return (await searchAlone(context, bare, window)) ?? searchPlainly(context, bare, window);
}

/** A search that lacks no row, or undefined where one command cannot give that and the keys must be listed first. */
export async function search(
  context: EntityContext,
  state: QueryState,
  window: Window,
): Promise<Result | undefined> {
  if (state.excluded) return searchExcluding(search, searchKeys, context, state, window);
  const result = await freshSearch(context, state, window);
  const keys = result && state.nearest && (await liveNeighbours(searchKeys, context, state, result.total));
  return keys ? freshSearch(context, state, { ...window, keys }) : result;
}

export async function countMatches(context: EntityContext, state: QueryState): Promise<number> {
  if (state.placed) return state.placed.length;
  const counting = { ...state, withScores: false };
  const { total } = await searchKeys(context, counting, { offset: 0, limit: 0 });
  return (await liveNeighbours(searchKeys, context, counting, total))?.length ?? total;
}
