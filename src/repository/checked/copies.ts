import { isDeepStrictEqual } from 'node:util';
import { peek } from '../../codec/accessors';
import { clearProperty } from '../../codec/instance';
import { isPlainObject } from '../../codec/json/json-value';
import { type EmbeddedField, embeddingOrigin, markEmbeddings } from '../../codec/provenance';
import type { ValidationIssue } from '../../errors';
import { isObject } from '../../options';
import {
  type EntitySchema,
  type FieldOf,
  type FieldSchema,
  isAbsent,
  type ObjectSchema,
  type Values,
} from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { WriteContext } from '../context';
import { instantiate, isWithin } from '../drafts/instantiate';

// A checked write waits for a read, and may be worked out again. So it keeps values of its own, which neither
// the caller nor a hook can change.

function copyData(value: unknown): unknown {
  if (value instanceof Date) return new Date(value);
  if (Array.isArray(value)) return value.map(copyData);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copyData(item)]));
}

/** Stands for the text of a vector that was made from another than its entity's. */
const ANOTHER_TEXT = Symbol('another text');

function copyVector(field: FieldOf<'vector'>, vector: VectorInput, values: Values): VectorInput {
  const copy = vector.slice();
  if (field.from === undefined) return copy;
  const text = peek(values, field.from) ?? undefined;
  const origin = embeddingOrigin(vector, text);
  const pair = { [field.property]: copy, [field.from]: origin === 'this text' ? text : ANOTHER_TEXT };
  if (origin !== 'unknown') markEmbeddings(pair, [field as EmbeddedField]);
  return copy;
}

/** Replaces the arrays, dates and objects that freshly checked values share with their input. */
export function detach(shape: ObjectSchema, values: Values, issues: readonly ValidationIssue[]): Values {
  for (const field of shape.fields) {
    const value = peek(values, field.property);
    if (typeof value !== 'object' || value === null) continue;
    if (issues.some((issue) => isWithin(issue.field, field.property))) continue;
    if (field.kind === 'nested') for (const item of [value].flat()) detach(field.shape, item as Values, []);
    else if (field.kind === 'vector')
      values[field.property] = copyVector(field, value as VectorInput, values);
    else values[field.property] = copyData(value);
  }
  return values;
}

export function copyEntity(schema: EntitySchema, input: Values): Values {
  const issues: ValidationIssue[] = [];
  const instance = instantiate(schema, input, issues);
  instance[schema.idProperty] = input[schema.idProperty];
  return detach(schema, instance, issues);
}

/** An instance with exactly these values, as a read would give it. */
export function instanceWith({ schema, embedded }: WriteContext, id: string, values: Values): Values {
  const instance = copyEntity(schema, { ...values, [schema.idProperty]: id });
  for (const { property } of schema.fields)
    if (values[property] === undefined) clearProperty(instance, property);
  markEmbeddings(instance, embedded);
  return instance;
}

/** Whether two values of a field would be stored alike. */
export function isSame(field: FieldSchema, a: unknown, b: unknown): boolean {
  if (field.kind !== 'nested' || !a || !b || typeof a !== 'object' || typeof b !== 'object')
    return isDeepStrictEqual(a, b) || (isAbsent(field, a) && isAbsent(field, b));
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
