import { unless } from '../../connection/search/troubles';
import { join, negate } from '../../filter/combine';
import { ALL, type FilterNode } from '../../filter/node';
import { numberOperators } from '../../filter/operators/number-operators';
import { LIMITS } from '../../limits';
import type { EntityContext } from '../context';
import { everyMatch, listMatches } from '../listing/list-matches';
import { matchesOfAggregation } from '../listing/match';
import { type SortValue, sortValues } from '../listing/sort-matches';
import { aggregateOnServer, rowsOf } from '../running/aggregate-rows';
import { findMatches } from '../running/find-matches';
import { type Match, type QueryState, type SortKey, withK } from '../state';
import { listNearest } from '../vectors/neighbours';
import type { Position } from './token';

// The engine breaks a tie by the time of the last save, and cannot start after a value. So each of these
// gives matches that are sure to include the next `count` after the position, and all that tie with them.

export interface Placed {
  readonly match: Match;
  readonly values: readonly SortValue[];
}

export interface Stretch {
  readonly state: QueryState;
  readonly after: Position | undefined;
  readonly count: number;
  readonly isNext: (placed: Placed) => boolean;
}

const GROWTH = 4;
const SLACK = 10;

/** Asks for ever more rows, until `count` of the next ones lie before the tie in which the rows end. */
async function widening(
  { count, isNext }: Stretch,
  skipped: number,
  list: (size: number) => Promise<{ rows: Placed[]; isAll: boolean }>,
): Promise<Placed[]> {
  for (let size = skipped + count + SLACK; ; size *= GROWTH) {
    const { rows, isAll } = await list(size);
    if (isAll) return rows;
    // On shards a row is read after it was listed, so the very last one may have moved since.
    const frontier = rows.at(-2)?.values[0];
    const whole = rows.slice(
      0,
      rows.findIndex(({ values }) => values[0] === frontier),
    );
    if (whole.filter(isNext).length >= count) return whole;
  }
}

/** What the first sort key leaves after the position, where a filter can say that. */
function remainder({ field, direction, origin }: SortKey, after: Position): FilterNode | undefined {
  const [value] = after.values;
  if (origin || !['numeric', 'timestamp', 'version'].includes(field.kind)) return undefined;
  // Another tool's time may have digits that a Date rounds away.
  const bound = field.kind === 'timestamp' ? new Date(Number(value) + (direction === 'asc' ? -1 : 1)) : value;
  if (bound instanceof Date && Number.isNaN(bound.getTime())) return undefined;
  const { lt, gt } = numberOperators(field);
  // As a negation, it keeps the entities that lack the field, which come last.
  return value === undefined ? undefined : negate((direction === 'asc' ? lt : gt)!(bound));
}

export function byOrder(context: EntityContext, stretch: Stretch): Promise<Placed[]> {
  const { schema } = context;
  const { state, after } = stretch;
  const { order } = state;
  const outer = new Set(order.map(({ field }) => field.path.split('.')[0]));
  // A filter would change which are the nearest.
  const rest = after && !state.nearest ? remainder(order[0]!, after) : undefined;
  const sorted = {
    ...state,
    filter: join('and', [state.filter, rest ?? ALL]),
    order: order.slice(0, 1),
    projection: schema.fields.filter(({ path }) => outer.has(path)),
    highlights: [],
  };
  return widening(stretch, rest ? 0 : (after?.given ?? 0), async (limit) => {
    const { hits } = await findMatches(context, { ...sorted, limit });
    const rows = hits.map(({ id, entity, distance }) => ({
      match: { key: schema.prefix + id, score: undefined, distance },
      values: sortValues(schema, order, entity),
    }));
    return { rows, isAll: rows.length < limit };
  });
}

export function byDistance(context: EntityContext, stretch: Stretch): Promise<Placed[]> {
  const { state, after } = stretch;
  const { nearest } = state;
  return widening(stretch, after?.given ?? 0, async (size) => {
    const limit = Math.min(size, nearest?.openEnded ? LIMITS.k : (nearest?.options.k ?? Infinity));
    const matches = nearest
      ? await listNearest(context, state, withK(nearest, limit))
      : (await listMatches(context, { ...state, limit })).matches;
    return {
      rows: matches.map((match) => ({ match, values: [match.distance] })),
      isAll: matches.length < size,
    };
  });
}

export async function byId(context: EntityContext, stretch: Stretch): Promise<Placed[]> {
  const { schema } = context;
  const { state, after, count, isNext } = stretch;
  const placed = (matches: Match[]): Placed[] => matches.map((match) => ({ match, values: [] }));
  // Only the start of the key that needs no escapes goes into the expression.
  const start = after ? /^[\w:.-]*/.exec(schema.prefix + after.id)![0] : '';
  for (let size = count + SLACK; ; size *= GROWTH) {
    const steps = [
      ...['LOAD', '1', '@__key', ...(start ? ['FILTER', `@__key >= "${start}"`] : [])],
      ...['SORTBY', '2', '@__key', 'ASC', 'MAX', String(size), 'LIMIT', '0', String(size)],
    ];
    const result = await aggregateOnServer(context, state, steps).catch(unless('resultCap'));
    if (!result) return placed(await everyMatch(context, state));
    const rows = placed(matchesOfAggregation(schema, state, rowsOf(result)));
    if (result.rows.length < size || rows.filter(isNext).length >= count) return rows;
  }
}
