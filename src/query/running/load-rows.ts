import { setTimeout as sleep } from 'node:timers/promises';
import type { ResultRow } from '../../connection/search/search-reply';
import { QueryError } from '../../errors';
import { negate } from '../../filter/combine';
import { queryText } from '../../filter/query-text';
import type { Window } from '../commands/search-command';
import type { EntityContext } from '../context';
import { withFreshRows } from '../settling/stale-lists';
import { filterOnly, idsOnly, keptTo, type QueryState } from '../state';
import { search } from './search';
import { searchAlone, searchPlainly } from './search-once';

/** How many keys one command names: as a rule, and at the most, which a script and a managed server both take. */
export const KEYS_AT_ONCE = 1000;
const MOST_KEYS = 7500;
const FILTER_BYTES_A_KEY = 10;
const ATTEMPTS = 200;
const LONGEST_PAUSE = 10;

/** Each batch is searched with the whole filter again, so a long filter takes fewer and larger ones. */
export function batchSizeFor({ filter }: QueryState): number {
  const size = Math.floor(queryText(filter).length / FILTER_BYTES_A_KEY);
  return Math.min(Math.max(size, KEYS_AT_ONCE), MOST_KEYS);
}

export function among(keys: readonly string[]): Window {
  return { offset: 0, limit: keys.length, keys };
}

export function* slices<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Those of the keys that are not known to be deleted or outside the filter. Absence from a reply proves neither. */
async function stillDue(context: EntityContext, state: QueryState, keys: string[]): Promise<string[]> {
  const filter = negate(state.filter);
  const [outside, exist] = await Promise.all([
    state.filter.kind === 'all'
      ? undefined
      : searchPlainly(context, { ...idsOnly(state), filter }, among(keys)),
    Promise.all(keys.map((key) => context.connection.send(['EXISTS', key], { key }))),
  ]);
  const left = new Set(outside?.rows.map(({ key }) => key));
  return keys.filter((key, at) => exist[at] === 1 && !left.has(key));
}

/** Asks shards for each row until it comes, as they leave out what is being saved. */
async function loadPatiently(
  context: EntityContext,
  state: QueryState,
  given: string[],
): Promise<ResultRow[]> {
  const loaded: ResultRow[] = [];
  let keys = given;
  for (let attempt = 0; keys.length > 0; attempt++) {
    if (attempt === ATTEMPTS) {
      throw new QueryError(
        'PARTIAL_RESULT',
        `${JSON.stringify(keys[0])} was being saved during each of ${ATTEMPTS} attempts to read it, and worker threads ` +
          'leave such an entity out. Try again, or set search-workers to 0.',
      );
    }
    if (attempt > 2) await sleep(Math.random() * Math.min(attempt / 4, LONGEST_PAUSE));
    const rows = (await searchPlainly(context, state, among(keys))).rows.filter(({ pairs }) => pairs);
    loaded.push(...rows);
    const came = new Set(rows.map(({ key }) => key));
    const missing = keys.filter((key) => !came.has(key));
    keys = missing.length > 0 ? await stillDue(context, state, missing) : [];
  }
  return loaded;
}

async function loadBatch(context: EntityContext, state: QueryState, keys: string[]): Promise<ResultRow[]> {
  const send = state.projection?.length === 0 ? searchAlone : search;
  return (await send(context, state, among(keys)))?.rows ?? loadPatiently(context, state, keys);
}

/** The rows of those keys that match the filter, in no order. Each row matched as it is given. */
export async function loadRows(
  context: EntityContext,
  given: QueryState,
  keys: readonly string[],
): Promise<ResultRow[]> {
  const state = { ...filterOnly(given), keys: undefined, excluded: undefined };
  const allowed = given.keys || given.excluded ? [...keptTo(given, keys).keys!] : keys;
  const rows: ResultRow[] = [];
  for (const some of slices(allowed, batchSizeFor(state))) {
    const load = (): Promise<ResultRow[]> => loadBatch(context, { ...state, byLists: undefined }, some);
    rows.push(...(await (state.byLists ? withFreshRows(context, state, load, (loaded) => loaded) : load())));
  }
  return rows;
}
