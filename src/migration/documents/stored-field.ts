import { type LeafField, valueCodec, type ValueCodec } from '../../codec/value-codec';
import type { VectorType } from '../../engine/vector-elements';
import { SchemaError } from '../../errors';
import { VECTOR_RULES } from '../../indexes/compare/check-definition';
import { ANYTHING, BOOLEAN, isObject, oneOf, optionsProblem, rule, STRING } from '../../options';
import { reasonOf } from '../../codec/bad-value';
import type { VectorMetric } from '../../schema/index-definition';

/**
 * How one field of an entity is stored, as plain data, so that a migration can freeze it.
 *
 * @example
 * ```ts
 * const status: StoredField = { name: 'status', kind: 'tag', default: 'active' };
 * ```
 */
export interface StoredField {
  /** Its name in Redis. */
  name: string;
  /** The names in Redis of the nested objects around it, outermost first. */
  within?: readonly string[];
  /** Its dotted path in the class, where that differs from the names in Redis. */
  property?: string;
  kind:
    'tag' | 'text' | 'numeric' | 'version' | 'timestamp' | 'bool' | 'geo' | 'vector' | 'stored' | 'nested';
  optional?: boolean;
  array?: boolean;
  /** What stands between the tags of a list. */
  separator?: string;
  raw?: boolean;
  /** Of a timestamp that is not stored in seconds. */
  unit?: 'ms';
  /** The change is refused while two documents hold the same value. */
  unique?: boolean;
  /**
   * The same for this field together with those in `with`, among the documents that meet `where`. Fields go by their
   * names in Redis, and values are as JSON storage would hold them. `null` means missing.
   */
  uniqueRules?: readonly {
    with?: readonly string[];
    where?: Readonly<Record<string, string | number | boolean | null>>;
  }[];
  /** Of a unique field whose values no message may show. */
  secret?: boolean;
  /** It holds the document's id for the index, and is filled from the key. */
  id?: boolean;
  dims?: number;
  elementType?: VectorType;
  metric?: VectorMetric;
  /** What documents that lack the field are given, as JSON storage would hold it. */
  default?: unknown;
  /** The name in Redis of the text that documents without this vector are embedded from. */
  from?: string;
  /** The word list that a text gets where it needs one. `none` removes it. */
  words?: 'folded' | 'unaccented' | 'none';
}

/** The options that decide what stored bytes mean. Each has the same name in a field's schema. */
export const FORM_OPTIONS = ['kind', 'array', 'separator', 'raw', 'unit', 'dims', 'elementType'] as const;

const NAMES = rule('a list of names', (value) => Array.isArray(value) && value.every(STRING.accepts));
const UNIQUE_RULE = { with: NAMES, where: rule('an object', isObject) };

const RULES = {
  name: STRING,
  within: NAMES,
  property: STRING,
  kind: oneOf('tag', 'text', 'numeric', 'version', 'timestamp', 'bool', 'geo', 'vector', 'stored', 'nested'),
  optional: BOOLEAN,
  array: BOOLEAN,
  separator: STRING,
  raw: BOOLEAN,
  unit: oneOf('ms'),
  unique: BOOLEAN,
  uniqueRules: rule(
    'a list of { with, where }',
    (value) => Array.isArray(value) && value.every((one) => !optionsProblem(one, UNIQUE_RULE)),
  ),
  secret: BOOLEAN,
  id: BOOLEAN,
  ...VECTOR_RULES,
  default: ANYTHING,
  from: STRING,
  words: oneOf('folded', 'unaccented', 'none'),
};

export function stepsOf({ within = [], name }: StoredField): string[] {
  return [...within, name];
}

/** Equal for two fields that are stored in the same place. */
export function placeOf(field: StoredField): string {
  return JSON.stringify(stepsOf(field));
}

export function labelOf(field: StoredField): string {
  return stepsOf(field).join('.');
}

export function propertyOf(field: StoredField): string {
  return field.property ?? labelOf(field);
}

export function sameForm(a: StoredField, b: StoredField): boolean {
  return FORM_OPTIONS.every((option) => (a[option] || undefined) === (b[option] || undefined));
}

/** The form in words, such as `vector (dims 3, elementType "float16")`. */
export function describeForm(field: StoredField): string {
  const options = FORM_OPTIONS.filter((option) => option !== 'kind' && field[option]).map((option) =>
    field[option] === true ? option : `${option} ${JSON.stringify(field[option])}`,
  );
  return options.length > 0 ? `${field.kind} (${options.join(', ')})` : field.kind;
}

const codecs = new WeakMap<StoredField, ValueCodec>();

/** The codec of a class that declares the field so. A nested object is taken as the JSON that it is. */
export function codecOf(field: StoredField): ValueCodec {
  let codec = codecs.get(field);
  if (!codec) {
    const kind = field.kind === 'nested' ? 'stored' : field.kind;
    // A typed array of integers is the one that changes the numbers put into it.
    const typedArray = field.elementType?.includes('int') ?? false;
    codec = valueCodec({ unit: 's', ...field, kind, typedArray } as unknown as LeafField);
    codecs.set(field, codec);
  }
  return codec;
}

function fieldProblem(field: StoredField, all: readonly StoredField[], storage: string): string | undefined {
  const required = ['name', 'kind', ...(field?.kind === 'vector' ? Object.keys(VECTOR_RULES) : [])];
  const problem = optionsProblem(field, RULES, required);
  if (problem) return problem;
  if (storage === 'hash' && (field.within || field.kind === 'nested')) return 'a hash has no nested objects.';
  if (storage === 'hash' && field.array && !field.separator) return 'a list in a hash needs a separator.';
  if (field.from !== undefined && (field.kind !== 'vector' || !sourceOf(field, all)))
    return 'from belongs on a vector, and must name another stored field.';
  if (field.unique && (field.within || field.array || (field.kind !== 'tag' && field.kind !== 'numeric')))
    return 'unique belongs on a single tag or number of the entity.';
  const named = (field.uniqueRules ?? []).flatMap((one) => [
    field.name,
    ...(one.with ?? []),
    ...Object.keys(one.where ?? {}),
  ]);
  if (named.some((name) => !isComparable(topLevelField(name, all))))
    return 'uniqueRules must be of single tags, numbers, times and booleans among the stored fields.';
  if (field.id && (field.within || field.kind !== 'tag')) return 'id belongs on a tag of the entity.';
  if (field.words !== undefined && field.kind !== 'text') return 'words belongs on a text.';
  if (field.default === undefined || (field.kind === 'bool' && field.within)) return undefined;
  try {
    codecOf(field).check(codecOf(field).fromJson(field.default));
    return undefined;
  } catch (error) {
    return `default ${reasonOf(error)}.`;
  }
}

function isComparable(field: StoredField | undefined): boolean {
  return field !== undefined && !field.array && ['tag', 'numeric', 'timestamp', 'bool'].includes(field.kind);
}

export function topLevelField(
  name: string | undefined,
  all: readonly StoredField[],
): StoredField | undefined {
  return all.find((field) => field?.name === name && !field.within);
}

export function sourceOf({ from }: StoredField, all: readonly StoredField[]): StoredField | undefined {
  return topLevelField(from, all);
}

/** Migration files run with no type check, so a list that was edited by hand is checked here. */
export function checkStoredFields(index: string, storage: string, fields: readonly StoredField[]): void {
  for (const field of fields) {
    const problem = fieldProblem(field, fields, storage);
    if (problem) throw new SchemaError(`The stored field "${field?.name}" of "${index}": ${problem}`);
  }
}
