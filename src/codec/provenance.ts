import type { EntitySchema, FieldOf, FieldSchema, Values } from '../schema/entity-schema';
import { peek } from './accessors';

// What a later save must know about the objects that reads gave out, kept beside them so that they stay plain.

const embeddedTexts = new WeakMap<object, unknown>();

/** Returns its argument, so that a subclass adds its private field to that object. */
class Adopter {
  constructor(target: object) {
    return target;
  }
}

/** As invisible as a WeakMap's entry, and far cheaper for each row. */
class Projection extends Adopter {
  readonly #fields: readonly FieldSchema[];

  constructor(values: Values, fields: readonly FieldSchema[]) {
    super(values);
    this.#fields = fields;
  }

  static fieldsOf(values: object): readonly FieldSchema[] | undefined {
    return #fields in values ? values.#fields : undefined;
  }
}

export function markProjection(values: Values, fields: readonly FieldSchema[]): void {
  new Projection(values, fields);
}

/** The fields that were selected, if `values` came from `select` or `omit`. */
export function projectedFields(values: object): readonly FieldSchema[] | undefined {
  return Projection.fieldsOf(values);
}

export type EmbeddedField = FieldOf<'vector'> & { readonly from: string };

export function embeddedFields(schema: EntitySchema): EmbeddedField[] {
  return schema.fields.filter(
    (field): field is EmbeddedField => field.kind === 'vector' && field.from !== undefined,
  );
}

/** Notes which text each vector stands for. */
export function markEmbeddings(values: Values, fields: readonly EmbeddedField[]): void {
  for (const { property, from } of fields) {
    const vector = peek(values, property);
    if (vector) embeddedTexts.set(vector, peek(values, from));
  }
}

/** Lets a copy of a vector stand for the same text. */
export function carryOrigin<Copy extends object>(vector: object, copy: Copy): Copy {
  if (embeddedTexts.has(vector)) embeddedTexts.set(copy, embeddedTexts.get(vector));
  return copy;
}

/** What the vector was read or embedded with. Of a copy, or one that the caller made, nothing is known. */
export function embeddingOrigin(vector: object, text: unknown): 'this text' | 'another text' | 'unknown' {
  if (!embeddedTexts.has(vector)) return 'unknown';
  return embeddedTexts.get(vector) === text ? 'this text' : 'another text';
}

const valuesAsRead = new WeakMap<object, Values>();

/** The fields whose stored values an `afterValidation` hook has made, as it makes a hash of a password. */
export function hookMadeFields({ hooks }: EntitySchema): FieldSchema[] {
  return hooks.flatMap(({ afterValidation, when = [] }) => (afterValidation ? when : []));
}

/** Notes the values of such fields, so that an entity that is out of date does not have them hashed again. */
export function markAsRead(values: Values, fields: readonly FieldSchema[]): void {
  if (fields.length > 0)
    valuesAsRead.set(
      values,
      Object.fromEntries(fields.map(({ property }) => [property, peek(values, property)])),
    );
}

/** Only for a string or a number, as an object may have been changed in place. */
export function isUnchangedSinceRead(values: Values, { property }: FieldSchema): boolean {
  const read = valuesAsRead.get(values)?.[property];
  return read !== undefined && typeof read !== 'object' && read === peek(values, property);
}
