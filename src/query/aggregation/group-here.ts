import { type FieldSchema, type Values, valuesAt } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import { valuesOfMatches } from '../listing/sort-matches';
import { type QueryState, unhurried } from '../state';
import type { PlannedMeasure } from './measures';

interface Group {
  readonly keys: unknown[];
  /** For each measure, its field's values. */
  readonly values: unknown[][];
  size: number;
}

/** Every match, with just these fields, for work that the server cannot be trusted with. */
export async function* matchingValues(
  context: EntityContext,
  given: QueryState,
  fields: readonly FieldSchema[],
): AsyncGenerator<Values[]> {
  const state = unhurried({ ...given, withScores: false });
  for await (const batch of valuesOfMatches(context, state, await everyMatch(context, state), fields))
    yield batch.map(({ entity }) => entity);
}

/** One row a group, of its keys and then its figures. */
export async function groupHere(
  context: EntityContext,
  state: QueryState,
  keyFields: readonly FieldSchema[],
  measures: readonly PlannedMeasure[],
): Promise<unknown[][]> {
  const groups = new Map<string, Group>();
  const groupOf = (keys: unknown[]): Group => {
    const name = JSON.stringify(keys);
    if (!groups.has(name)) groups.set(name, { keys, values: measures.map(() => []), size: 0 });
    return groups.get(name)!;
  };
  if (keyFields.length === 0) groupOf([]);
  const fields = [...keyFields, ...measures.flatMap(({ field }) => field ?? [])];
  for await (const entities of matchingValues(context, state, fields)) {
    for (const entity of entities) {
      const group = groupOf(keyFields.map(({ path }) => valuesAt(entity, path)[0] ?? null));
      group.size++;
      measures.forEach(({ field }, at) => {
        const [value] = field ? valuesAt(entity, field.path) : [];
        if (value !== undefined) group.values[at]?.push(value instanceof Date ? value.getTime() : value);
      });
    }
  }
  return [...groups.values()].map(({ keys, values, size }) => [
    ...keys,
    ...measures.map(({ compute }, at) => compute(values[at] ?? [], size)),
  ]);
}
