import type { VectorType } from '../engine/vector-elements';
import type { AutoTimestamp } from './declarations/decorator-options';
import type { DeclaredIndex, VectorMetric, VectorTuning } from './index-definition';

/**
 * A class with `@Entity`. The library calls its constructor with no arguments.
 *
 * @example
 * ```ts
 * const entities: EntityClass[] = [User];
 * ```
 */
export type EntityClass<T extends object = object> = new () => T;

/** An entity or a nested object, as the library handles it. */
export type Values = Record<string, unknown>;

export interface FieldBase {
  readonly property: string;
  /** The dotted path of properties from the entity. */
  readonly path: string;
  /** The field in messages: `users.address.city`. */
  readonly label: string;
  /** The hash field, or the key in its JSON object. */
  readonly storedName: string;
  /** The name in the index and in queries. */
  readonly attribute: string;
  readonly jsonPath: string;
  readonly optional: boolean;
  /** Optional, and read as `null` where it is absent. */
  readonly nullable: boolean;
  /** Optional, or inside something that is optional or may be empty. */
  readonly mayBeMissing: boolean;
  /** Inside an array of nested objects. */
  readonly repeated: boolean;
  /** As declared: undefined leaves it to the library. */
  readonly sortable: boolean | undefined;
  /** Declared with `select: false` or `secret`. */
  readonly hidden: boolean;
  /** Declared with `secret`, or inside an object that is. */
  readonly secret: boolean;
  readonly unique: boolean;
  /** Of an entity that is not `managed`. */
  readonly foreign: boolean;
}

export interface VectorShape {
  readonly dims: number;
  readonly elementType: VectorType;
  readonly metric: VectorMetric;
}

export type FieldDetails =
  | {
      kind: 'tag';
      array: boolean;
      caseSensitive: boolean;
      separator: string | undefined;
      ref?: () => EntityClass;
    }
  | {
      kind: 'text';
      weight: number | undefined;
      stem: boolean;
      phonetic: string | undefined;
      analyse: boolean;
      foldAccents: boolean;
      allowNul: boolean;
      exact: { readonly separator: string | undefined } | undefined;
    }
  | { kind: 'numeric'; array: boolean }
  | { kind: 'version' }
  | { kind: 'timestamp'; auto: AutoTimestamp | undefined; unit: 's' | 'ms' | undefined }
  | { kind: 'bool' }
  | { kind: 'geo' }
  | ({ kind: 'vector'; tuning: VectorTuning; typedArray: boolean; from: string | undefined } & VectorShape)
  | { kind: 'stored'; raw: boolean }
  | { kind: 'nested'; array: boolean; shape: ObjectSchema };

export type FieldSchema = FieldBase & Readonly<FieldDetails>;
export type FieldOf<Kind extends FieldSchema['kind']> = Extract<FieldSchema, { kind: Kind }>;

export interface ObjectSchema {
  readonly type: EntityClass<Values>;
  /** Every field but the id, in the order declared. */
  readonly fields: readonly FieldSchema[];
}

/** A `@BeforeSave` method. */
export interface Hook {
  readonly method: string;
  /** It runs only if one of these is new or changed. */
  readonly when: readonly FieldSchema[] | undefined;
  readonly afterValidation: boolean;
}

/** No two entities that meet `where` have the same values in all of `fields`. */
export interface UniqueRule {
  readonly fields: readonly FieldSchema[];
  /** `null` means missing. */
  readonly where: ReadonlyMap<FieldSchema, unknown>;
}

export interface EntitySchema extends ObjectSchema {
  readonly name: string;
  /** With the key separator. */
  readonly prefix: string;
  /** False where another tool owns the index. */
  readonly managed: boolean;
  readonly storage: 'hash' | 'json';
  readonly idProperty: string;
  /** Whether each document holds its id for the index. */
  readonly indexesId: boolean;
  /** The fields that a read gives unless told otherwise, where some are hidden. */
  readonly selected: readonly FieldSchema[] | undefined;
  /** The names of the `@BeforeSave` methods, in the order in which they run. */
  readonly beforeSave: readonly string[];
  /** The same with their options. */
  readonly hooks: readonly Hook[];
  readonly unique: readonly UniqueRule[];
  readonly ttl: number | undefined;
  readonly language: string;
  readonly stopwords: ReadonlySet<string>;
  /** Every field at any depth, by its dotted path. */
  readonly paths: ReadonlyMap<string, FieldSchema>;
  readonly index: DeclaredIndex;
}

/** A shape's fields and those of the objects nested in it. */
export function allFields(shape: ObjectSchema): FieldSchema[] {
  return shape.fields.flatMap((field) =>
    field.kind === 'nested' ? [field, ...allFields(field.shape)] : [field],
  );
}

export function isIndexed(field: FieldSchema): boolean {
  return field.kind !== 'stored' && field.kind !== 'nested';
}

export function holdsStrings({ kind }: FieldSchema): boolean {
  return kind === 'tag' || kind === 'text';
}

/** Whether the field is stored and indexed as a number, as a time and a version are. */
export function holdsNumbers({ kind }: FieldSchema): boolean {
  return kind === 'numeric' || kind === 'timestamp' || kind === 'version';
}

/** Whether the field is an indexed list of tags or of numbers. */
export function isList(field: FieldSchema): boolean {
  return (field.kind === 'tag' || field.kind === 'numeric') && field.array;
}

/** Whether one entity can hold several values of the field. */
export function isMultiValued(field: FieldSchema): boolean {
  return field.repeated || isList(field);
}

/** Every value that a dotted path leads to, through any arrays of nested objects. */
export function valuesAt(holder: unknown, path: string): unknown[] {
  return path
    .split('.')
    .reduce<unknown[]>(
      (found, property) => found.flatMap((value) => (value as Values)[property] ?? []),
      [holder],
    );
}

/** Whether the library gives the field a value when a write has none. */
export function isFilledIn(field: FieldSchema): boolean {
  return (
    field.kind === 'version' ||
    (field.kind === 'timestamp' && !!field.auto) ||
    (field.kind === 'vector' && !!field.from)
  );
}

/** `null` means "absent", except in a stored field, for which it is a JSON value like any other. */
export function isAbsent(field: FieldSchema, value: unknown): boolean {
  return value === undefined || (value === null && (field.kind !== 'stored' || field.raw));
}
