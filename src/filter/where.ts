import { isPlainObject } from '../codec/json-value';
import { QueryError } from '../errors';
import type { EntitySchema } from '../schema/entity-schema';
import { runCallback } from './callback';
import { explainUnknownField, type FieldTree } from './fields';
import { asFilter, type BuiltFilter, combine, droppedFilter, isEmptyArgument } from './filter';

function equalities(
  schema: EntitySchema,
  tree: FieldTree,
  values: Record<string, unknown>,
  parent: string,
): BuiltFilter {
  const filters = Object.entries(values).map(([property, value]) => {
    const field = property.includes('.') ? undefined : schema.paths.get(parent + property);
    if (!field) throw new QueryError('INVALID_QUERY', explainUnknownField(schema, parent + property));
    if (isEmptyArgument(value)) return droppedFilter(`${field.label} with an empty value`);
    const members = tree[property] as FieldTree;
    if (field.kind === 'nested' && isPlainObject(value))
      return equalities(schema, members, value, `${field.path}.`);
    return (members.eq as (value: unknown) => BuiltFilter)(value);
  });
  return combine('and', filters);
}

/** Turns any form of `Where` into a filter on this entity. */
export function resolveWhere(schema: EntitySchema, tree: FieldTree, where: unknown): BuiltFilter {
  const given =
    typeof where === 'function' ? runCallback(where as (fields: FieldTree) => unknown, tree) : where;
  const filter = isPlainObject(given) ? equalities(schema, tree, given, '') : asFilter(given);
  if (filter.entity !== undefined && filter.entity !== schema.name) {
    throw new QueryError('INVALID_QUERY', `A filter on ${filter.entity} cannot be used with ${schema.name}.`);
  }
  return filter;
}

/** Where a wider filter would pick the wrong entity or delete too much, a dropped clause is an error. */
export function refuseDropped({ dropped }: BuiltFilter, who: string): void {
  if (dropped === undefined) return;
  throw new QueryError(
    'EMPTY_FILTER',
    `${who} refuses ${dropped}: the clause would drop out and the filter would match more than it says. ` +
      "Check the value first. To match everything on purpose, use raw('*').",
  );
}
