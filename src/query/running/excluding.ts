import type { Result, ResultRow } from '../../connection/search/search-reply';
import type { Window } from '../commands/search-command';
import type { EntityContext } from '../context';
import { matchesOfSearch } from '../listing/match';
import { keptTo, type QueryState, withK } from '../state';

type Search<Found> = (context: EntityContext, state: QueryState, window: Window) => Promise<Found>;

/** Of KNN's rows in the query's order, the `k` nearest. */
function nearestRows(
  { schema }: EntityContext,
  { order }: QueryState,
  rows: ResultRow[],
  k: number,
): ResultRow[] {
  if (order.length === 0) return rows.slice(0, k);
  const nearest = matchesOfSearch(schema, rows).sort((a, b) => a.distance! - b.distance!);
  const kept = new Set(nearest.slice(0, k).map(({ key }) => key));
  return rows.filter(({ key }) => kept.has(key));
}

/** The engine cannot leave keys out. So it is asked for as many more rows, and they are dropped here. */
export async function searchExcluding<Found extends Result | undefined>(
  search: Search<Found>,
  searchKeys: Search<Result>,
  context: EntityContext,
  given: QueryState,
  window: Window,
): Promise<Found> {
  if (window.keys) return search(context, keptTo(given, window.keys), window);
  const { excluded = new Set(), nearest } = given;
  const state = { ...given, excluded: undefined };
  const end = window.offset + window.limit;
  const allowed = ({ rows }: Result): ResultRow[] => rows.filter(({ key }) => !excluded.has(key));
  if (nearest) {
    const k = nearest.options.k + excluded.size;
    const found = await search(context, { ...state, nearest: withK(nearest, k) }, { offset: 0, limit: k });
    const rows = found ? nearestRows(context, state, allowed(found), nearest.options.k) : [];
    return found && { ...found, rows: rows.slice(window.offset, end), total: rows.length };
  }
  const [found, left] = await Promise.all([
    search(context, state, { offset: 0, limit: window.limit && end + excluded.size }),
    searchKeys(context, keptTo(state, excluded), { offset: 0, limit: 0 }),
  ]);
  return (
    found && { ...found, rows: allowed(found).slice(window.offset, end), total: found.total - left.total }
  );
}
