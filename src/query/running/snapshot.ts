import { formatPoint } from '../../codec/point';
import { replyNumber, replyText } from '../../connection/reply';
import { METRES_PER_UNIT } from '../../engine/geo';
import { QueryError } from '../../errors';
import { queryText } from '../../filter/query-text';
import type { EntitySchema } from '../../schema/entity-schema';
import { freeName } from '../builder/arguments';
import type { EntityContext } from '../context';
import { aggregateBatches, type AggregateRow, DEFAULT_BATCH } from './cursor';
import { type RawHit, readHits, setDistance } from '../reading/hit-reader';
import { distanceName } from '../commands/query-expression';
import { countMatches, search } from './search';
import { measuredStep, type QueryState } from '../state';

// A cursor that walks the index misses or repeats whatever is saved meanwhile, as each save moves a
// document to the end. So the server first sorts the matches' keys, which fixes them, and each batch
// of keys is then searched again for its content.

/** Room for entities that are saved between the count and the sort. */
const GROWTH = 10_000;
/** Each batch is one search, and managed servers give a search at most this many rows. */
export const LARGEST_BATCH = 10_000;
const FILTER_BYTES_A_ROW = 10;

/** FT.SEARCH sorts by one stored field and by nothing else. */
export function needsSnapshot({ order }: QueryState): boolean {
  return order.length > 1 || order[0]?.origin !== undefined;
}

function geoDistanceName(schema: EntitySchema, position: number): string {
  return freeName(schema, `__metres${position}`);
}

/** The steps of FT.AGGREGATE that list the keys of the first `max` matches in order. */
export function snapshotSteps(schema: EntitySchema, state: QueryState, max: number): string[] {
  const load = ['@__key'];
  const apply: string[] = [];
  const sort = state.order.flatMap(({ field, direction, origin }, position) => {
    if (!origin) return [`@${field.attribute}`, direction.toUpperCase()];
    const point = freeName(schema, `__point${position}`);
    load.push(`@${field.attribute}`, 'AS', point);
    apply.push(
      'APPLY',
      `geodistance(@${point},"${formatPoint(origin.point)}")`,
      'AS',
      geoDistanceName(schema, position),
    );
    return [`@${geoDistanceName(schema, position)}`, direction.toUpperCase()];
  });
  const byScore = sort.length === 0 && !measuredStep(state);
  if (sort.length === 0) sort.push(...(byScore ? ['@__score', 'DESC'] : [`@${distanceName(schema)}`, 'ASC']));
  return [
    ...(state.scorer ? ['SCORER', state.scorer] : []),
    ...(byScore || state.withScores ? ['ADDSCORES'] : []),
    ...[
      'LOAD',
      String(load.length),
      ...load,
      ...apply,
      'SORTBY',
      String(sort.length),
      ...sort,
      'MAX',
      String(max),
    ],
  ];
}

/** Sorting many keys takes longer than the server's default timeout. */
export function unhurried(state: QueryState): QueryState {
  return { ...state, timeout: state.timeout ?? 0 };
}

export function keyOf(row: AggregateRow): string {
  return replyText(row.get('__key'));
}

/** The matches as they are now, in order and within the query's offset and limit, as rows that hold their keys. */
export async function* snapshotRows(
  context: EntityContext,
  state: QueryState,
  batchSize: number,
  knownTotal?: number,
): AsyncGenerator<AggregateRow[]> {
  const { offset, limit = Infinity } = state;
  const total = knownTotal ?? (await countMatches(context, state));
  if (total <= offset || limit === 0) return;
  const max = Math.min(offset + limit, total + GROWTH);

  let sorted: number | undefined;
  let read = 0;
  for await (const batch of aggregateBatches(
    context,
    state,
    snapshotSteps(context.schema, state, max),
    batchSize,
  )) {
    sorted ??= Math.min(batch.total, state.nearest?.options.k ?? Infinity);
    const rows = batch.rows.slice(Math.max(0, offset - read)).filter((row) => row.has('__key'));
    read += batch.rows.length;
    if (rows.length > 0) yield rows;
  }
  if (read < Math.min(sorted ?? 0, offset + limit) && !state.allowPartial) {
    throw new QueryError(
      'PARTIAL_RESULT',
      `The server gave ${read} of ${sorted} matches of ${context.schema.name}. Check its search-max-aggregate-results, and run the query again.`,
    );
  }
}

/** Each batch is searched with the whole filter again, so a long filter takes fewer and larger ones. */
export function batchSizeFor({ filter }: QueryState): number {
  const size = Math.floor(queryText(filter).length / FILTER_BYTES_A_ROW);
  return Math.min(Math.max(size, DEFAULT_BATCH), LARGEST_BATCH);
}

/** What the filter alone says about a batch of keys. */
function recheckState(state: QueryState): QueryState {
  return { ...state, nearest: undefined, ranges: [], order: [], withScores: false };
}

/** The rows' entities as they are now. One that was deleted, or no longer fits the filter, is left out. */
async function searchAgain(
  context: EntityContext,
  state: QueryState,
  rows: readonly AggregateRow[],
): Promise<RawHit[]> {
  const keys = rows.map(keyOf);
  const recheck = recheckState(state);
  const found = await search(context, recheck, { offset: 0, limit: keys.length, keys });
  return readHits(context, recheck, found.rows);
}

/** The hits for a batch of snapshot rows, in their order. Ids that are given out all at once need no second search. */
export async function hitsOfRows(
  context: EntityContext,
  state: QueryState,
  rows: readonly AggregateRow[],
  atOnce: boolean,
): Promise<RawHit[]> {
  const { schema } = context;
  const hits =
    atOnce && state.projection?.length === 0
      ? readHits(
          context,
          recheckState(state),
          rows.map((row) => ({ key: keyOf(row), score: undefined, pairs: [] })),
        )
      : await searchAgain(context, state, rows);
  const byKey = new Map(hits.map((hit) => [schema.prefix + hit.id, hit]));
  const geoPosition = state.order.findIndex(({ origin }) => origin);
  const unit = state.order[geoPosition]?.origin?.unit;
  const distance = distanceName(schema);

  return rows.flatMap((row) => {
    const hit = byKey.get(keyOf(row));
    if (!hit) return [];
    setDistance(hit, state, row.get(distance));
    if (state.withScores) hit.score = replyNumber(row.get('__score'));
    if (unit)
      hit.geoDistance = replyNumber(row.get(geoDistanceName(schema, geoPosition))) / METRES_PER_UNIT[unit];
    return hit;
  });
}
