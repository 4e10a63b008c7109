import { reasonOf } from '../../codec/bad-value';
import { isPlainObject } from '../../codec/json/json-value';
import { dateFromStored } from '../../codec/values/timestamp';
import { OrmError } from '../../errors';
import { COUNT, oneOf, rule, shorten } from '../../options';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { compareValues, fromByteString } from '../rows/compare';
import { startRun } from '../run/run';
import { checkLength, checkOptions, DIRECTION, invalidStep } from '../spec/arguments';
import type { SortValue } from '../spec/goal';
import { Figure, type Grouping, measuresOf } from '../spec/grouping';
import type { Direction } from '../spec/query-types';
import type { QuerySpec } from '../spec/spec';
import { resolveVectors } from './resolve-vectors';

export interface GroupOrder {
  readonly orderBy?: string;
  readonly direction?: Direction;
  readonly limit?: number;
}

export interface FacetCount {
  value: unknown;
  count: number;
}

type Group = readonly SortValue[];

/** The query as its groups need it: with no order, since they cover every match. */
async function groupedSpec(context: EntityContext, step: string, spec: QuerySpec): Promise<QuerySpec> {
  if (spec.offset > 0 || spec.limit !== undefined)
    throw invalidStep(step, 'it covers every match, so it cannot follow offset() or limit().');
  return resolveVectors(context, { ...spec, order: [], withScores: false });
}

/** The groups, ordered by one of their values and then by their keys. */
async function readGroups(
  context: EntityContext,
  spec: QuerySpec,
  grouping: Grouping,
  by: number,
  direction?: Direction,
): Promise<Group[]> {
  const groups = (await startRun(context).read(spec, { grouping })).map(({ values = [] }) => values);
  return groups.sort((a, b) =>
    grouping.keys.reduce(
      (result, _, at) => result || compareValues(a[at], b[at]),
      compareValues(a[by], b[by], direction),
    ),
  );
}

/** A group's key or figure as the property's type has it. */
function givenValue(field: FieldSchema | undefined, value: SortValue): unknown {
  if (value === undefined) return null;
  if (typeof value === 'string') return fromByteString(value);
  if (field?.kind !== 'timestamp') return field?.kind === 'bool' ? value === 1 : value;
  try {
    return dateFromStored(field, value);
  } catch (error) {
    throw new OrmError('CORRUPT_VALUE', `A stored value of ${field.label} ${reasonOf(error)}.`);
  }
}

function namedFigures(
  { schema }: EntityContext,
  define: unknown,
  keys: readonly FieldSchema[],
): [string, Figure][] {
  const set: unknown = typeof define === 'function' ? define(measuresOf(schema)) : undefined;
  if (!isPlainObject(set))
    throw invalidStep('aggregate', 'it takes a function such as (m) => ({ total: m.count() }).');
  const named = Object.entries(set);
  checkLength('aggregate', 'measures', named);
  return named.map(([name, figure]) => {
    if (!(figure instanceof Figure))
      throw invalidStep('aggregate', `"${shorten(name)}" is not a measure such as m.count().`);
    if (keys.some(({ path }) => path === name))
      throw invalidStep('aggregate', `"${name}" is already the name of a group key.`);
    return [name, figure];
  });
}

/** One row a group. With no keys there is exactly one row, even when nothing matches. */
export async function aggregate(
  context: EntityContext,
  given: QuerySpec,
  keys: readonly FieldSchema[],
  define: unknown,
  order: GroupOrder = {},
): Promise<Values[]> {
  const named = namedFigures(context, define, keys);
  const names = [...keys.map(({ path }) => path), ...named.map(([name]) => name)];
  const column = rule(shorten(oneOf(...names).expected), (value) => names.includes(value as string));
  checkOptions('aggregate', order, { orderBy: column, direction: DIRECTION, limit: COUNT });
  const { orderBy, direction = 'asc', limit } = order;
  const by = orderBy === undefined ? 0 : names.indexOf(orderBy);
  const figures = named.map(([, figure]) => figure);
  const grouping = { keys, figures, top: limit === undefined ? undefined : { by, direction, limit } };

  const groups = await readGroups(
    context,
    await groupedSpec(context, 'aggregate', given),
    grouping,
    by,
    direction,
  );
  if (groups.length === 0 && keys.length === 0)
    groups.push(
      figures.map(({ reducer }) => (reducer === 'sum' || reducer.startsWith('count') ? 0 : undefined)),
    );
  const fields = [
    ...keys,
    ...figures.map(({ reducer, field }) => (reducer === 'countDistinct' ? undefined : field)),
  ];
  return groups
    .slice(0, limit)
    .map((group) => Object.fromEntries(names.map((name, at) => [name, givenValue(fields[at], group[at])])));
}

/** For each field, how many matches hold each of its values, the most common first. */
export async function facets(
  context: EntityContext,
  given: QuerySpec,
  fields: readonly FieldSchema[],
): Promise<Record<string, FacetCount[]>> {
  const spec = await groupedSpec(context, 'facets', given);
  const counted = fields.map(async (field) => {
    const groups = await readGroups(
      context,
      spec,
      { keys: [field], figures: [new Figure('count')] },
      1,
      'desc',
    );
    const counts = groups.flatMap(([value, count]) =>
      value === undefined ? [] : { value: givenValue(field, value), count: Number(count) },
    );
    return [field.path, counts] as const;
  });
  return Object.fromEntries(await Promise.all(counted));
}
