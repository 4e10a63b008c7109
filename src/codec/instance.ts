import { OrmError } from '../errors';
import type { FieldSchema, ObjectSchema, Values } from '../schema/entity-schema';
import { clearAccessor, peek, pinAccessor } from './accessors';
import { reasonOf } from './bad-value';

/** Takes a property off, so that an absent field is absent whatever the class's initializers did. */
export function clearProperty(values: Values, property: string): void {
  if (Object.hasOwn(values, property)) delete values[property];
  if (property in values) clearAccessor(values, property);
}

/** Gives a property a value that has been through its setter already, or with undefined takes it off. */
export function setFinal(values: Values, property: string, value: unknown): void {
  if (value === undefined) return clearProperty(values, property);
  values[property] = value;
  if (!Object.hasOwn(values, property)) pinAccessor(values, property, value);
}

/** What a read gives for a field that the stored document lacks. A required field keeps its class's default. */
export function leaveAbsent(values: Values, field: FieldSchema): void {
  if (field.kind === 'version') values[field.property] = 0;
  else if (field.optional || peek(values, field.property) === undefined)
    clearProperty(values, field.property);
}

/** What a read gives for a field of `shape` that the stored document lacks. */
export function defaultOf(shape: ObjectSchema, field: FieldSchema): unknown {
  return field.optional ? undefined : peek(new shape.type(), field.property);
}

/** Other tools store "no value" as the empty string, also where no value is spelt so. */
export function isBlank(field: FieldSchema, stored: unknown): boolean {
  return (
    field.optional &&
    field.kind !== 'stored' &&
    (stored === '' || (Buffer.isBuffer(stored) && stored.length === 0))
  );
}

/** Of these fields, those that `giveNulls` has work in. */
export function nullableAmong(fields: readonly FieldSchema[]): FieldSchema[] {
  return fields.filter(
    (field) => field.nullable || (field.kind === 'nested' && nullableAmong(field.shape.fields).length > 0),
  );
}

/** Sets each absent field that is `nullable` to null, in nested objects too. */
export function giveNulls(values: Values, fields: readonly FieldSchema[]): void {
  for (const field of fields) {
    if (!field.nullable && field.kind !== 'nested') continue;
    const value = peek(values, field.property) ?? null;
    if (value === null && field.nullable) values[field.property] = null;
    else if (value !== null && field.kind === 'nested')
      for (const inner of [value].flat()) giveNulls(inner as Values, field.shape.fields);
  }
}

/** The error for a stored value that its field cannot take. */
export function corruptValue(key: string, field: FieldSchema, error: unknown): OrmError {
  if (error instanceof OrmError) return error;
  return new OrmError(
    'CORRUPT_VALUE',
    `The field "${field.storedName}" of the key "${key}" cannot be read as ${field.label}: it ${reasonOf(error, field)}. ` +
      'Something else wrote it; save the entity again or rewrite it in a migration.',
  );
}
