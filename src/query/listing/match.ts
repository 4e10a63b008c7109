import { replyNumber, replyText } from '../../connection/reply';
import { type ResultRow, valueNamed } from '../../connection/search/search-reply';
import { METRES_PER_UNIT } from '../../engine/geo';
import type { EntitySchema } from '../../schema/entity-schema';
import { geoDistanceName } from '../commands/aggregate-command';
import { distanceName } from '../commands/query-expression';
import type { EntityContext } from '../context';
import { decodeRows } from '../reading/decode-rows';
import { idOf, type RawHit, setDistance } from '../reading/hit-reader';
import type { AggregateRow } from '../running/aggregate-rows';
import { loadRows } from '../running/load-rows';
import { filterOnly, type Match, type QueryState } from '../state';

const numberOrNone = (value: Parameters<typeof replyNumber>[0]): number | undefined =>
  value === undefined ? undefined : replyNumber(value);

export function matchesOfSearch(schema: EntitySchema, rows: readonly ResultRow[]): Match[] {
  const distance = distanceName(schema);
  return rows.flatMap(({ key, score, pairs }) =>
    pairs ? { key, score, distance: numberOrNone(valueNamed(pairs, distance)) } : [],
  );
}

export function matchesOfAggregation(
  schema: EntitySchema,
  { order }: QueryState,
  rows: readonly AggregateRow[],
): Match[] {
  const distance = distanceName(schema);
  const metres = geoDistanceName(
    schema,
    order.findIndex(({ origin }) => origin),
  );
  return rows
    .filter((row) => (row.get('__key') ?? null) !== null)
    .map((row) => ({
      key: replyText(row.get('__key')),
      score: numberOrNone(row.get('__score')),
      distance: numberOrNone(row.get(distance)),
      metres: numberOrNone(row.get(metres)),
    }));
}

/**
 * The hits for some matches, in their order. An entity that was deleted, or no longer fits the filter, is
 * left out. Ids need no second look, unless they are given out `later` than they were listed.
 */
export async function hitsOfMatches(
  context: EntityContext,
  state: QueryState,
  matches: readonly Match[],
  later = false,
): Promise<RawHit[]> {
  const { schema } = context;
  const keys = matches.map(({ key }) => key);
  const rows =
    later || state.projection?.length !== 0
      ? await loadRows(context, state, keys)
      : keys.map((key) => ({ key, score: undefined, pairs: [] }));
  const byId = new Map((await decodeRows(context, filterOnly(state), rows)).map((hit) => [hit.id, hit]));
  const unit = state.order.find(({ origin }) => origin)?.origin?.unit;
  return matches.flatMap(({ key, score, distance, metres }) => {
    const hit = byId.get(idOf(schema, key));
    if (!hit) return [];
    setDistance(hit, state, distance);
    if (state.withScores && score !== undefined) hit.score = score;
    if (unit && metres !== undefined) hit.geoDistance = metres / METRES_PER_UNIT[unit];
    return hit;
  });
}
