import { isPlainObject } from '../../codec/json/json-value';
import { replyText } from '../../connection/reply';
import { COUNT, oneOf } from '../../options';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import { checkOptions, DIRECTION, invalidStep } from '../builder/arguments';
import type { EntityContext } from '../context';
import { groupHere } from './group-here';
import { GroupPlan, groupsOnServer, readQuantity, type RowReader } from './group-plan';
import { measuresOf, PlannedMeasure } from './measures';
import type { Direction, Scalar } from '../builder/query-types';
import type { QueryState } from '../state';

export interface GroupOrder {
  readonly orderBy?: string;
  readonly direction?: Direction;
  readonly limit?: number;
}

export function refusePaging(step: string, { offset, limit }: QueryState): void {
  if (offset > 0 || limit !== undefined)
    throw invalidStep(step, 'it covers every match, so it cannot follow offset() or limit().');
}

/** Groups by a field, and gives the way to read its value back. */
export function groupKey(plan: GroupPlan, field: FieldSchema): RowReader {
  const name = plan.groupBy(field);
  // A key is printed with 12 digits. The group's minimum is the same number, and can be read exactly.
  if (field.kind !== 'tag' && field.kind !== 'text' && field.kind !== 'bool')
    return readQuantity(field, plan.reduce('MIN', field));
  return (row) => {
    const key = row.get(name) ?? null;
    if (key === null) return null;
    return field.kind === 'bool' ? replyText(key) === '1' : replyText(key);
  };
}

/** Orders by code unit, whatever the host's locale, with null last in both directions. */
export function compareValues(a: unknown, b: unknown, direction: Direction = 'asc'): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  const order = Number((a as Scalar) > (b as Scalar)) - Number((a as Scalar) < (b as Scalar));
  return direction === 'asc' ? order : -order;
}

function plannedMeasures(
  { schema }: EntityContext,
  define: unknown,
  keys: readonly FieldSchema[],
): [string, PlannedMeasure][] {
  const set: unknown = typeof define === 'function' ? define(measuresOf(schema)) : undefined;
  if (!isPlainObject(set))
    throw invalidStep('aggregate', 'it takes a function such as (m) => ({ total: m.count() }).');
  return Object.entries(set).map(([name, measure]) => {
    if (!(measure instanceof PlannedMeasure))
      throw invalidStep('aggregate', `"${name}" is not a measure such as m.count().`);
    if (keys.some(({ path }) => path === name))
      throw invalidStep('aggregate', `"${name}" is already the name of a group key.`);
    return [name, measure];
  });
}

/** One row a group. With no keys there is exactly one row, even when nothing matches. */
export async function aggregate(
  context: EntityContext,
  state: QueryState,
  keys: readonly FieldSchema[],
  define: unknown,
  order: GroupOrder = {},
): Promise<Values[]> {
  refusePaging('aggregate', state);
  const plan = new GroupPlan(context.schema);
  const columns: [string, RowReader][] = keys.map((field) => [field.path, groupKey(plan, field)]);
  const measures = plannedMeasures(context, define, keys);
  for (const [name, measure] of measures) columns.push([name, measure.addTo(plan)]);
  const names = columns.map(([name]) => name);
  checkOptions('aggregate', order, {
    orderBy: oneOf(...names),
    direction: DIRECTION,
    limit: COUNT,
  });

  const groups = await groupsOnServer(context, state, plan);
  if (groups?.length === 0 && keys.length === 0) groups.push(new Map());
  const rows =
    groups?.map((group) => columns.map(([, read]) => read(group))) ??
    (await groupHere(
      context,
      state,
      keys,
      measures.map(([, measure]) => measure),
    ));
  const { orderBy, direction, limit } = order;
  const sortedBy = [...(orderBy === undefined ? [] : [orderBy]), ...keys.map(({ path }) => path)];
  return rows
    .map((row): Values => Object.fromEntries(names.map((name, at) => [name, row[at]])))
    .sort((a, b) =>
      sortedBy.reduce(
        (result, name, at) => result || compareValues(a[name], b[name], at === 0 ? direction : 'asc'),
        0,
      ),
    )
    .slice(0, limit);
}
