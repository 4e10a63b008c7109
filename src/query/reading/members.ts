import { type FieldSchema, type Values, valuesAt } from '../../schema/entity-schema';

/** What each object that may hold a field has in it. Unlike `valuesAt`, it keeps a list or a vector whole. */
export function membersAt(entity: Values, { path, property }: FieldSchema): unknown[] {
  const holders = path === property ? [entity] : valuesAt(entity, path.slice(0, -property.length - 1));
  return holders.map((holder) => (holder as Values)[property] ?? null).filter((member) => member !== null);
}
