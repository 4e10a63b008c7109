import { isDeepStrictEqual } from 'node:util';
import { peek } from '../../codec/accessors';
import { isPlainObject } from '../../codec/json/json-value';
import { carryOrigin } from '../../codec/provenance';
import { isObject } from '../../options';
import type { TypedVector } from '../../schema/declarations/property-types';
import { type FieldSchema, isAbsent, type ObjectSchema, type Values } from '../../schema/entity-schema';

// Copies and compares the values of fields.

/** Of any checked value but a nested instance. */
export function copyValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return new Date(value);
  if (ArrayBuffer.isView(value)) return carryOrigin(value, (value as TypedVector).slice());
  if (Array.isArray(value))
    return carryOrigin(
      value,
      value.some((item) => typeof item === 'object') ? value.map(copyValue) : value.slice(),
    );
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copyValue(item)]));
}

/** Whether two values of a field would be stored alike. */
export function isSame(field: FieldSchema, a: unknown, b: unknown): boolean {
  const isNone = (value: unknown): boolean => isAbsent(field, value) || (field.nullable && value === null);
  if (field.kind !== 'nested' || !a || !b || typeof a !== 'object' || typeof b !== 'object')
    return isDeepStrictEqual(a, b) || (isNone(a) && isNone(b));
  const [ours, theirs] = [[a].flat(), [b].flat()] as [unknown[], unknown[]];
  return (
    ours.length === theirs.length &&
    ours.every((item, at) => {
      const other = theirs[at];
      return isObject(item) && isObject(other) && differingFields(field.shape, item, other).length === 0;
    })
  );
}

export function differingFields(shape: ObjectSchema, a: Values, b: Values): FieldSchema[] {
  return shape.fields.filter((field) => !isSame(field, peek(a, field.property), peek(b, field.property)));
}
