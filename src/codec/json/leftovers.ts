import type { FieldSchema, ObjectSchema, Values } from '../../schema/entity-schema';
import { wordListName } from '../../schema/word-lists';

// What a stored JSON object holds and its instance cannot show, so that a save gives another tool back
// what it wrote. It is kept beside the instance, and so moves with it within its array.

const leftovers = new WeakMap<object, Map<string, unknown>>();
const ownNames = new WeakMap<ObjectSchema, ReadonlySet<string>>();

export function noteLeftover(instance: object, storedName: string, stored: unknown): void {
  leftovers.set(instance, (leftovers.get(instance) ?? new Map<string, unknown>()).set(storedName, stored));
}

/** The names under which a class writes. */
export function namesOf(shape: ObjectSchema): ReadonlySet<string> {
  let names = ownNames.get(shape);
  if (!names) {
    names = new Set(shape.fields.flatMap(({ storedName }) => [storedName, wordListName(storedName)]));
    ownNames.set(shape, names);
  }
  return names;
}

export function noteUndeclared(instance: object, shape: ObjectSchema, stored: Values): void {
  const names = namesOf(shape);
  for (const name of Object.keys(stored)) if (!names.has(name)) noteLeftover(instance, name, stored[name]);
}

/** By their stored names: undeclared members, nulls, and booleans in another form than the field would write. */
export function leftoversOf(instance: object): ReadonlyMap<string, unknown> | undefined {
  return leftovers.get(instance);
}

/** Whether the field was read from a JSON null, which a save of no value then writes again. */
export function wasNull(instance: object, field: FieldSchema): boolean {
  return (field.foreign || field.repeated) && leftovers.get(instance)?.get(field.storedName) === null;
}

/** For the copy of an instance that a save works on. */
export function carryLeftovers(from: object, to: object): void {
  const known = leftovers.get(from);
  if (known) leftovers.set(to, known);
}
