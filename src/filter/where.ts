import { isPlainObject } from '../codec/json/json-value';
import { QueryError } from '../errors';
import type { EntitySchema, FieldSchema } from '../schema/entity-schema';
import { runCallback } from './callbacks/callback';
import { explainUnknownField, type FieldTree, takesEmptyValuesLiterally } from './fields';
import { asFilter, BuiltFilter, combine, droppedFilter, isEmptyArgument } from './filter';
import { idField } from './operators/id-operators';
import { NONE } from './node';

/** `{ address: null }` and `{ labels: null }` mean missing, although such fields have no `eq`. */
function missingFilter(field: FieldSchema, members: FieldTree, entity: string): BuiltFilter {
  return field.mayBeMissing ? (members.isMissing as () => BuiltFilter)() : new BuiltFilter(NONE, entity);
}

function equalities(
  schema: EntitySchema,
  tree: FieldTree,
  values: Record<string, unknown>,
  parent: string,
  literal: boolean,
): BuiltFilter {
  const filters = Object.entries(values).map(([property, value]) => {
    const path = parent + property;
    const field = path === schema.idProperty ? idField(schema) : schema.paths.get(path);
    if (!field || property.includes('.'))
      throw new QueryError('INVALID_QUERY', explainUnknownField(schema, path));
    if (literal ? value === undefined : isEmptyArgument(value))
      return droppedFilter(`${field.label} with an empty value`);
    const members = tree[property] as FieldTree;
    if (value === null) return missingFilter(field, members, schema.name);
    if (field.kind === 'nested' && isPlainObject(value))
      return equalities(schema, members, value, `${field.path}.`, literal);
    return (members.eq as (value: unknown) => BuiltFilter)(value);
  });
  return combine('and', filters);
}

/** Turns any form of `Where` into a filter on this entity. */
export function resolveWhere(schema: EntitySchema, tree: FieldTree, where: unknown): BuiltFilter {
  const given =
    typeof where === 'function' ? runCallback(where as (fields: FieldTree) => unknown, tree) : where;
  const filter = isPlainObject(given)
    ? equalities(schema, tree, given, '', takesEmptyValuesLiterally(tree))
    : asFilter(given);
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
