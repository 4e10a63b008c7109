import { unless } from '../../connection/search/troubles';
import { sortsInAggregation, sortSteps } from '../commands/aggregate-command';
import type { EntityContext } from '../context';
import { makeRoom } from '../reading/heap-room';
import { aggregateOnServer, rowsOf } from '../running/aggregate-rows';
import { search } from '../running/search';
import { idsOnly, type Match, type QueryState } from '../state';
import { matchesOfAggregation, matchesOfSearch } from './match';
import { listPastCaps } from './past-caps';
import { sortMatches } from './sort-matches';

export interface Listing {
  readonly matches: Match[];
  /** The number of matches, whatever the offset and limit. */
  readonly total: number;
}

/** What a query with no limit asks for first. Most results fit, and then one command is all it takes. */
export const FIRST_WINDOW = 1000;
/** What one listed key takes in the heap while its reply is read. */
const BYTES_PER_KEY = 400;
const MANY_KEYS = 10_000;
const ATTEMPTS = 5;

type Listed = Listing & { readonly rows: number; readonly warned: boolean };

/** At most `size` matches from the query's offset on. Undefined where the server cannot put them in order. */
async function listWindow(
  context: EntityContext,
  state: QueryState,
  size: number,
): Promise<Listed | undefined> {
  const { schema } = context;
  const { offset } = state;
  if (size > MANY_KEYS) await makeRoom(schema.name, size * BYTES_PER_KEY);
  const aggregates = sortsInAggregation(state);
  const result = await (aggregates
    ? aggregateOnServer(context, state, sortSteps(schema, state, offset + size))
    : search(context, idsOnly(state), { offset, limit: size }));
  if (!result) return undefined;
  const rows = aggregates ? result.rows.slice(offset) : result.rows;
  return {
    matches: aggregates
      ? matchesOfAggregation(schema, state, rowsOf({ ...result, rows }))
      : matchesOfSearch(schema, rows),
    total: Math.min(result.total, state.nearest?.options.k ?? Infinity),
    rows: rows.length,
    warned: result.warnings.length > 0,
  };
}

/** The listing as the server orders it. Undefined where it cannot, and `capped` where it will not give so many rows. */
async function listOnServer(
  context: EntityContext,
  state: QueryState,
  knownTotal: number | undefined,
): Promise<Listing | 'capped' | undefined> {
  const { offset, limit = Infinity, nearest, placed } = state;
  if (placed) {
    const matches = placed.slice(offset, offset + limit);
    return state.order.length > 0 ? undefined : { matches, total: placed.length };
  }
  let total = nearest?.options.k ?? knownTotal;
  // Room for entities that are saved between the count and the listing.
  let roomy = !nearest;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const due = total === undefined ? FIRST_WINDOW : Math.max(1, total - offset);
    const size = Math.min(limit, roomy && total !== undefined ? Math.ceil(due * 1.1) + 100 : due);
    let listed: Listed | undefined;
    try {
      listed = await listWindow(context, state, size);
    } catch (error) {
      unless('resultCap')(error);
      if (size <= due) return 'capped';
      roomy = false;
      continue;
    }
    if (!listed) return undefined;
    // A warning that gets this far was allowed by the caller.
    if (listed.rows >= Math.min(limit, listed.total - offset) || (listed.warned && listed.rows < size))
      return listed;
    if (listed.rows < size && listed.total === total) return 'capped';
    total = listed.total;
  }
  return 'capped';
}

/** Every match, whatever the order, offset and limit. Each has its distance, and its score if the order needs that. */
export async function everyMatch(
  context: EntityContext,
  given: QueryState,
  total?: number,
): Promise<Match[]> {
  const state = { ...given, order: [], offset: 0, limit: undefined };
  const listing = await listOnServer(context, state, total);
  return typeof listing === 'object' ? listing.matches : listPastCaps(context, state);
}

/** The keys within the query's offset and limit, in order, as they are at one moment on each shard. */
export async function listMatches(
  context: EntityContext,
  state: QueryState,
  total?: number,
): Promise<Listing> {
  const listing = await listOnServer(context, state, total);
  if (typeof listing === 'object') return listing;
  const scored = { ...state, withScores: state.withScores || state.order.length === 0 };
  const sorted = await sortMatches(context, state, await everyMatch(context, scored, total));
  return {
    matches: sorted.slice(state.offset, state.offset + (state.limit ?? Infinity)),
    total: sorted.length,
  };
}
