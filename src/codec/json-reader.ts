import { OrmError } from '../errors';
import { type FieldOf, isAbsent, type Values } from '../schema/entity-schema';
import { expected } from './bad-value';
import { corruptValue, isBlank, leaveAbsent } from './instance';
import { isPlainObject } from './json/json-value';
import { noteLeftover, noteUndeclared } from './json/leftovers';
import { type PreparedField, prepareFields } from './prepared-field';

function readNested(key: string, { shape, array, repeated }: FieldOf<'nested'>, stored: unknown): unknown {
  const readOne = (object: unknown): Values => {
    if (!isPlainObject(object)) throw expected('an object', object);
    const instance = new shape.type();
    readJson(key, object, prepareFields(shape), instance);
    if (array || repeated) noteUndeclared(instance, shape, object);
    return instance;
  };
  if (!array) return readOne(stored);
  if (!Array.isArray(stored)) throw expected('an array of objects', stored);
  return stored.map(readOne);
}

/** Reads a parsed JSON document into `target`. Keys that are not in `fields` are passed over. */
export function readJson(
  key: string,
  document: unknown,
  fields: readonly PreparedField[],
  target: Values,
): void {
  if (!isPlainObject(document))
    throw new OrmError('CORRUPT_VALUE', `The key "${key}" holds JSON that is not an object.`);
  for (const { field, property, codec } of fields) {
    const stored = Object.hasOwn(document, field.storedName) ? document[field.storedName] : undefined;
    // Other tools store absence as null.
    if (isAbsent(field, stored)) {
      if (stored === null && (field.foreign || field.repeated)) noteLeftover(target, field.storedName, null);
      leaveAbsent(target, field);
      continue;
    }
    if (field.repeated && field.kind === 'bool' && (typeof stored === 'boolean') !== field.foreign)
      noteLeftover(target, field.storedName, stored);
    try {
      target[property] = codec ? codec.fromJson(stored) : readNested(key, field, stored);
    } catch (error) {
      if (!isBlank(field, stored)) throw corruptValue(key, field, error);
      leaveAbsent(target, field);
    }
  }
}
