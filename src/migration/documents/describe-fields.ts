import { dateToStored } from '../../codec/values/timestamp';
import { withCopies } from '../../schema/copies';
import { indexedPath, jsonPathStep } from '../../schema/create-index-command';
import type { EntitySchema, FieldSchema, ObjectSchema, UniqueRule } from '../../schema/entity-schema';
import type { DeclaredIndex, IndexDefinition, IndexField } from '../../schema/index-definition';
import { ID_FIELD } from '../../schema/indexed-id';
import { constantDefaults } from './constant-defaults';
import { FORM_OPTIONS, stepsOf, type StoredField } from './stored-field';

/** An entity as plain data: its index and, where they are known, its stored fields. */
export interface EntityDefinition extends DeclaredIndex {
  readonly stored?: readonly StoredField[];
}

/** The rules of `@Unique` that end with the field. */
function rulesEndingWith(field: FieldSchema, rules: readonly UniqueRule[]): StoredField['uniqueRules'] {
  const own = rules.filter(
    ({ fields, where }) => fields.at(-1) === field && (fields.length + where.size > 1 || !field.unique),
  );
  const described = own.map(({ fields, where }) => {
    const equalities = [...where].map(([other, value]) => [
      other.storedName,
      other.kind === 'timestamp' && value !== null ? dateToStored(other, value as Date) : value,
    ]);
    return {
      ...(fields.length > 1 && { with: fields.slice(0, -1).map(({ storedName }) => storedName) }),
      ...(where.size > 0 && { where: Object.fromEntries(equalities) as Record<string, null> }),
    };
  });
  return described.length > 0 ? described : undefined;
}

export function storedFields(
  shape: ObjectSchema & Partial<EntitySchema>,
  within: readonly string[] = [],
): StoredField[] {
  const { unique: rules = [] } = shape;
  const defaults = constantDefaults(shape);
  return shape.fields.flatMap((field) => {
    const name = field.storedName;
    const from = field.kind === 'vector' && shape.fields.find(({ property }) => property === field.from);
    const options = {
      name,
      within: within.length > 0 && within,
      property: field.path !== [...within, name].join('.') && field.path,
      ...Object.fromEntries(FORM_OPTIONS.map((option) => [option, Reflect.get(field, option)])),
      // Nothing splits a single tag when it is read.
      ...(field.kind === 'tag' && !field.array && { separator: undefined }),
      unit: field.kind === 'timestamp' && field.unit === 'ms' && field.unit,
      unique: field.unique,
      uniqueRules: rulesEndingWith(field, rules),
      secret: field.secret && rules.some(({ fields }) => fields.includes(field)),
      metric: field.kind === 'vector' && field.metric,
      optional: field.optional,
      from: from && from.storedName,
      words: field.kind === 'text' && (!field.analyse ? 'none' : field.foldAccents ? 'unaccented' : 'folded'),
    };
    const described = {
      ...Object.fromEntries(Object.entries(options).filter(([, value]) => value)),
      ...(defaults.has(field) && !from && { default: defaults.get(field) }),
    } as StoredField;
    return field.kind === 'nested'
      ? [described, ...storedFields(field.shape, [...within, name])]
      : [described];
  });
}

export function entityDefinition(schema: EntitySchema): EntityDefinition {
  const id: StoredField[] = schema.indexesId ? [{ name: ID_FIELD.name, kind: 'tag', id: true }] : [];
  return { ...withCopies(schema), stored: [...storedFields(schema), ...id] };
}

const INDEX_TYPES: Partial<Record<StoredField['kind'], IndexField['type']>> = {
  bool: 'tag',
  version: 'numeric',
  timestamp: 'numeric',
};

export function attributeAt(
  { fields, storage }: IndexDefinition,
  field: StoredField,
): IndexField | undefined {
  const path = storage === 'hash' ? field.name : `$${stepsOf(field).map(jsonPathStep).join('')}`;
  return fields.find((attribute) => indexedPath(attribute, storage).replaceAll('[*]', '') === path);
}

/**
 * How the fields of `wanted` were stored under an index that came with no list of them. An index tells
 * only part of that, and the rest is taken to be as in `wanted`.
 */
export function formerFields(index: IndexDefinition, wanted: readonly StoredField[]): StoredField[] {
  return wanted.flatMap((field): StoredField[] => {
    const attribute = attributeAt(index, field);
    if (!attribute) return [];
    const { name, within, property, kind, array, unit } = field;
    const common = { name, within, property, optional: attribute.indexMissing && field.optional };
    if (attribute.type === 'vector') {
      const { dims, elementType, metric } = attribute;
      return [{ ...common, kind: 'vector', dims, elementType, metric }];
    }
    if (attribute.type !== (INDEX_TYPES[kind] ?? kind)) return [{ ...common, kind: attribute.type }];
    if (attribute.type !== 'tag' || !array) return [{ ...common, kind, array, unit }];
    const separator = index.storage === 'hash' ? (attribute.separator ?? ',') : field.separator;
    return [{ ...common, kind, array, separator }];
  });
}

/** The vectors of a hash's index, which are the fields whose stored form a definition tells in full. */
export function indexedVectors({ fields, storage }: IndexDefinition): StoredField[] {
  return fields.flatMap((field) => {
    if (field.type !== 'vector' || storage !== 'hash') return [];
    const { dims, elementType, metric } = field;
    return [{ name: indexedPath(field, storage), kind: 'vector', optional: true, dims, elementType, metric }];
  });
}
