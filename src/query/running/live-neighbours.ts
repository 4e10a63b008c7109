import type { Result } from '../../connection/search/search-reply';
import { havingField } from '../../filter/fields';
import { LIMITS } from '../../limits';
import type { Window } from '../commands/search-command';
import type { EntityContext } from '../context';
import { idsOnly, type QueryState, withK } from '../state';

type Search = (context: EntityContext, state: QueryState, window: Window) => Promise<Result>;

const GROWTH = 4;

/**
 * A key that has expired, but that Redis has not collected yet, takes one of KNN's places and gives no
 * row. This finds the keys of the k nearest that are alive, or gives undefined if `found` is all there is.
 */
export async function liveNeighbours(
  search: Search,
  context: EntityContext,
  state: QueryState,
  found: number,
): Promise<string[] | undefined> {
  const { nearest } = state;
  if (!nearest || found >= nearest.options.k || !context.expiry.possible) return undefined;
  const bare = { ...idsOnly(state), order: [], withScores: false };
  const filter = havingField(state.filter, nearest.field);
  const { total } = await search(context, { ...bare, filter, nearest: undefined }, { offset: 0, limit: 0 });
  const wanted = Math.min(nearest.options.k, total);
  if (found >= wanted) return undefined;

  for (let k = nearest.options.k * GROWTH; ; k *= GROWTH) {
    const wider = withK(nearest, Math.min(k, LIMITS.k));
    const { rows } = await search(context, { ...bare, nearest: wider }, { offset: 0, limit: wanted });
    if (rows.length >= wanted || k >= LIMITS.k)
      return rows.length > found ? rows.map(({ key }) => key) : undefined;
  }
}
