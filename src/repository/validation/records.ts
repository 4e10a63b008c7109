import { BadValue, expected } from '../../codec/bad-value';
import { ValidationError } from '../../errors';
import { isObject } from '../../options';
import type { EntityOptions } from '../../schema/declarations/decorator-options';
import { declarationsOf, entityDeclarationOf } from '../../schema/declarations/metadata';
import type { EntityClass, EntitySchema, ObjectSchema, Values } from '../../schema/entity-schema';

// Which objects a write takes its values from.

const signatures = new WeakMap<object, string>();

function signatureOf(type: EntityClass): string {
  let signature = signatures.get(type);
  if (signature === undefined) {
    const name = (entityDeclarationOf(type)?.options as EntityOptions | undefined)?.name;
    signature = JSON.stringify([name, declarationsOf(type, type.name).map(({ property }) => property)]);
    signatures.set(type, signature);
  }
  return signature;
}

/** Whether the input's class is the shape's own, or a copy of it that a bundler or a hot reload made. */
export function isOfSameClass({ type }: ObjectSchema, input: Values): boolean {
  const other = (Object.getPrototypeOf(input) as object | null)?.constructor;
  if (other === type) return true;
  return (
    other !== Object && typeof other === 'function' && signatureOf(other as EntityClass) === signatureOf(type)
  );
}

export function isInstanceOf(shape: ObjectSchema, input: Values): boolean {
  return input instanceof shape.type || isOfSameClass(shape, input);
}

const kindOf = (value: object): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

/** Whether the value's properties are its data. A Map, a FormData or a promise has none, and would pass for empty. */
export function isRecord(shape: ObjectSchema, value: unknown): value is Values {
  if (!isObject(value)) return false;
  if (Object.getPrototypeOf(value) === Object.prototype && typeof value.then !== 'function') return true;
  if (isInstanceOf(shape, value)) return true;
  if (typeof value.then === 'function' || Symbol.iterator in value || Symbol.asyncIterator in value)
    return false;
  return kindOf(value) === 'Object' || Object.keys(value).length > 0;
}

/** Why a value is no record. */
export function describeRecord(form: string, value: unknown): BadValue {
  if (!isObject(value)) return expected(form, value);
  if (typeof value.then === 'function') return new BadValue(`must be ${form}, not a promise; await it first`);
  const kind = kindOf(value) === 'Object' ? 'an iterable' : `an instance of ${kindOf(value).slice(0, 40)}`;
  const advice = typeof value.entries === 'function' ? '; convert it with Object.fromEntries()' : '';
  return new BadValue(`must be ${form} with the fields as properties, not ${kind}${advice}`);
}

export function checkRecord(schema: EntitySchema, input: unknown, what: string): Values {
  if (isRecord(schema, input)) return input;
  throw new ValidationError(schema.name, [
    { field: what, message: describeRecord('an object', input).message },
  ]);
}
