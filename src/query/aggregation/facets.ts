import { prepareField } from '../../codec/prepared-field';
import { replyText } from '../../connection/reply';
import {
  type EntitySchema,
  type FieldSchema,
  isMultiValued,
  type Values,
  valuesAt,
} from '../../schema/entity-schema';
import { compareValues, groupKey, refusePaging } from './aggregate';
import type { EntityContext } from '../context';
import { matchingValues } from './group-here';
import { GroupPlan, groupsOnServer, type RowReader } from './group-plan';
import type { QueryState } from '../state';

export interface FacetCount {
  value: unknown;
  count: number;
}

/** The server groups by the whole stored list, and its members are counted here. */
function listKey(plan: GroupPlan, schema: EntitySchema, field: FieldSchema): RowReader {
  const properties = field.path.split('.');
  const [outer = field, ...inner] = properties.map(
    (_, depth) => schema.paths.get(properties.slice(0, depth + 1).join('.')) ?? field,
  );
  const name = plan.groupBy(field, schema.storage === 'json' ? outer.jsonPath : undefined);
  return (row) => {
    const stored = row.get(name) ?? null;
    if (stored === null) return [];
    if (schema.storage === 'hash') return prepareField(field).codec?.fromHash(Buffer.from(replyText(stored)));
    const start = [JSON.parse(replyText(stored)) as unknown].flat();
    const values = inner.reduce(
      (found, { storedName }) => found.flatMap((value) => (value as Values | null)?.[storedName] ?? []),
      start,
    );
    return field.kind === 'bool' ? values.map((value) => String(value) === 'true') : values;
  };
}

/** How many matches hold each value of the field, the most common first. */
export async function facetCounts(
  context: EntityContext,
  state: QueryState,
  field: FieldSchema,
): Promise<FacetCount[]> {
  refusePaging('facets', state);
  const plan = new GroupPlan(context.schema);
  const readValues = isMultiValued(field) ? listKey(plan, context.schema, field) : groupKey(plan, field);
  const readCount = plan.reduce('COUNT');

  const counts = new Map<unknown, number>();
  const add = (values: unknown, count: number): void => {
    for (const value of new Set([values].flat())) {
      if (value !== null) counts.set(value, (counts.get(value) ?? 0) + count);
    }
  };
  const groups = await groupsOnServer(context, state, plan);
  if (groups) for (const group of groups) add(readValues(group), readCount(group));
  else {
    for await (const entities of matchingValues(context, state, [field]))
      for (const entity of entities) add(valuesAt(entity, field.path), 1);
  }
  return [...counts]
    .map(([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count || compareValues(a.value, b.value));
}
