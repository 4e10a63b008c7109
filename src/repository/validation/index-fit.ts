import { fieldText } from '../../codec/json-writer';
import { prepareField } from '../../codec/prepared-field';
import { parseNumber } from '../../codec/values/number';
import { checkPoint, parsePoint } from '../../codec/values/point';
import { checkString } from '../../codec/values/string';
import { checkVector, vectorFromBytes } from '../../codec/values/vector';
import { BadValue } from '../../codec/bad-value';
import { SchemaError } from '../../errors';
import { isObject } from '../../options';
import { isCopy } from '../../schema/copies';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import type { Attribute } from '../../schema/index-definition';
import { EACH, isSameSource, type PathStep, stepsOfPath } from '../../schema/json-path';
import { attributeTypeOf, type ServingIndex } from '../../schema/serving-index';

// During a deployment the serving index may have another type for a field than the class. The server stores a
// value that the index cannot take, and leaves the whole entity out of every search.

/** An attribute that the class's own checks of a top-level field do not cover. */
export interface Mismatch {
  readonly field: FieldSchema;
  readonly attribute: Attribute;
  /** From the field's value to the attribute's. */
  readonly steps: readonly PathStep[];
}

function isAsDeclared({ paths, storage }: EntitySchema, attribute: Attribute): boolean {
  return [...paths.values()].some((field) => {
    const path = storage === 'json' ? field.jsonPath : field.storedName;
    if (attribute.type !== attributeTypeOf(field) || !isSameSource(attribute.path, path)) return false;
    if (field.kind !== 'vector' || attribute.type !== 'vector') return true;
    return (['dims', 'elementType', 'metric'] as const).every(
      (option) => field[option] === attribute[option],
    );
  });
}

const known = new WeakMap<ServingIndex, WeakMap<EntitySchema, Mismatch[]>>();

export function mismatchesOf(schema: EntitySchema, index: ServingIndex): readonly Mismatch[] {
  let mismatches = known.get(index)?.get(schema);
  if (mismatches) return mismatches;
  const attributes = index.storage === schema.storage ? [...index.attributes.values()] : [];
  mismatches = attributes.flatMap((attribute) => {
    if (isCopy(attribute.name) || isAsDeclared(schema, attribute)) return [];
    const [name, ...steps] =
      schema.storage === 'json' ? (stepsOfPath(attribute.path) ?? []) : [attribute.path];
    const field = schema.fields.find(({ storedName }) => storedName === name);
    return field ? { field, attribute, steps } : [];
  });
  known.set(index, (known.get(index) ?? new WeakMap()).set(schema, mismatches));
  return mismatches;
}

function checkInHash({ field, attribute }: Mismatch, value: unknown): void {
  const stored = prepareField(field).codec!.toHash(value);
  if (attribute.type === 'numeric') parseNumber(stored.toString());
  if (attribute.type === 'geo') checkPoint(parsePoint(stored.toString()));
  if (attribute.type === 'vector')
    checkVector(vectorFromBytes(Buffer.from(stored), attribute, true), attribute);
}

function checkInJson({ field, attribute, steps }: Mismatch, value: unknown): void {
  const text = fieldText(prepareField(field), value, { path: field.jsonPath, steps: [] }, false);
  const matches = steps.reduce<unknown[]>(
    (holders, step) =>
      holders.flatMap((holder) => (step === EACH ? holder : isObject(holder) ? [holder[step]] : [])),
    [JSON.parse(text)],
  );
  for (const item of attribute.type === 'vector' ? matches : matches.flat()) {
    if (item === null || item === undefined || (attribute.type === 'tag' && typeof item === 'boolean'))
      continue;
    if (attribute.type === 'vector') checkVector(item, attribute);
    else if (attribute.type === 'geo') checkPoint(parsePoint(checkString(item)));
    else if (typeof item !== (attribute.type === 'numeric' ? 'number' : 'string')) throw new BadValue('');
  }
}

/** The error for a value that the index would reject, or undefined. */
export function rejection(schema: EntitySchema, mismatch: Mismatch, value: unknown): SchemaError | undefined {
  try {
    (schema.storage === 'json' ? checkInJson : checkInHash)(mismatch, value);
    return undefined;
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
  }
  const { field, attribute } = mismatch;
  const held =
    attribute.type === 'vector'
      ? `a ${attribute.metric} vector of ${attribute.dims} ${attribute.elementType}`
      : `a ${attribute.type} attribute`;
  const fix = schema.managed
    ? 'Run the migration that changes the index, or db.synchronize(), before this release writes it.'
    : 'Have the tool that owns the index migrate it, or declare the field as the index has it.';
  return new SchemaError(
    `The index "${schema.name}" has ${field.label} as ${held}, so with this value the entity would be left out of every search. ${fix}`,
  );
}
