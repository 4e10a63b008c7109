import { geoDistance } from '../../engine/geo';
import { foldCase } from '../../engine/text';
import { type EntitySchema, type FieldSchema, type Values, valuesAt } from '../../schema/entity-schema';
import type { Point } from '../../schema/declarations/property-types';
import type { Direction } from '../builder/query-types';
import type { EntityContext } from '../context';
import { batchSizeFor, slices } from '../running/load-rows';
import type { Match, QueryState, SortKey } from '../state';
import { hitsOfMatches } from './match';

export type SortValue = number | string | undefined;

/** The matches with just the values of these fields, a batch at a time. */
export async function* valuesOfMatches(
  context: EntityContext,
  state: QueryState,
  matches: readonly Match[],
  fields: readonly FieldSchema[],
): AsyncGenerator<{ match: Match; entity: Values }[]> {
  const { schema } = context;
  const outer = new Set(fields.map(({ path }) => path.split('.')[0]));
  const reading = {
    ...state,
    projection: schema.fields.filter(({ path }) => outer.has(path)),
    highlights: [],
  };
  for (const some of slices(matches, batchSizeFor(state))) {
    const byKey = new Map(some.map((match) => [match.key, match]));
    const hits = await hitsOfMatches(context, reading, some);
    yield hits.map(({ id, entity }) => ({ match: byKey.get(schema.prefix + id)!, entity }));
  }
}

/** Whether the index holds the field's sort key in lower case. */
export function sortsFolded({ storage }: EntitySchema, field: FieldSchema): boolean {
  return storage === 'hash' && field.sortable && !(field.kind === 'tag' && field.caseSensitive);
}

/** A value in a form that `<` orders as the engine does: text by its bytes, and folded where the index holds it so. */
function sortValue(schema: EntitySchema, { field, origin, foldsHere }: SortKey, entity: Values): SortValue {
  const [value] = valuesAt(entity, field.path);
  if (value === undefined) return undefined;
  if (origin) return geoDistance(value as Point, origin.point);
  if (typeof value !== 'string') return Number(value);
  const folded = foldsHere || sortsFolded(schema, field);
  return Buffer.from(folded ? foldCase(value) : value).toString('latin1');
}

export function sortValues(schema: EntitySchema, order: readonly SortKey[], entity: Values): SortValue[] {
  return order.map((key) => sortValue(schema, key, entity));
}

function compare(a: SortValue, b: SortValue, direction: Direction): number {
  if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
  return (Number(a > b) - Number(a < b)) * (direction === 'asc' ? 1 : -1);
}

export function compareSortValues(
  order: readonly Pick<SortKey, 'direction'>[],
  a: readonly SortValue[],
  b: readonly SortValue[],
): number {
  return order.reduce((result, { direction }, at) => result || compare(a[at], b[at], direction), 0);
}

const byKey = (a: Match, b: Match): number => (a.key < b.key ? -1 : 1);

/** Puts matches in the query's order, where the server cannot. Ties go by key, so that pages do not overlap. */
export async function sortMatches(
  context: EntityContext,
  state: QueryState,
  matches: Match[],
): Promise<Match[]> {
  const { order } = state;
  if (order.length === 0) {
    const rank = ({ distance, score = 0 }: Match): number => distance ?? -score;
    return matches.sort((a, b) => rank(a) - rank(b) || byKey(a, b));
  }
  const geoPosition = order.findIndex(({ origin }) => origin);
  const fields = order.map(({ field }) => field);
  const placed: { match: Match; values: SortValue[] }[] = [];
  for await (const batch of valuesOfMatches(context, state, matches, fields)) {
    for (const { match, entity } of batch) {
      const values = sortValues(context.schema, order, entity);
      placed.push({ match: { ...match, metres: values[geoPosition] as number | undefined }, values });
    }
  }
  return placed
    .sort((a, b) => compareSortValues(order, a.values, b.values) || byKey(a.match, b.match))
    .map(({ match }) => match);
}
