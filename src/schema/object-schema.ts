import { messageOf, SchemaError } from '../errors';
import { optionsProblem, valueProblem } from '../options';
import { jsonPathStep } from './create-index-command';
import type {
  FieldOptions,
  NestedOptions,
  ReadOptions,
  NumericOptions,
  StoredOptions,
  TagOptions,
  TextOptions,
  TimestampOptions,
  VectorOptions,
} from './declarations/decorator-options';
import {
  type EntityClass,
  type FieldBase,
  type FieldDetails,
  type FieldSchema,
  isFilledIn,
  isMultiValued,
  type ObjectSchema,
  type Values,
} from './entity-schema';
import { TUNING_OPTIONS, type VectorTuning } from './index-definition';
import {
  applyConstraints,
  type Declaration,
  declarationsOf,
  hooksOf,
  inheritedDescriptor,
  uniqueDeclarationsOf,
} from './declarations/metadata';
import { FIELD_NAME, fieldRules } from './declarations/option-rules';

const DEFAULT_SEPARATOR = '\x1f';
/** What an index that names no separator splits a hash's tags at. */
const ENGINE_SEPARATOR = ',';

/** Where an object stands in its entity. */
export interface Placement {
  readonly entity: string;
  readonly storage: 'hash' | 'json';
  readonly managed: boolean;
  readonly parent?: FieldBase & { readonly array: boolean };
  readonly ancestors: readonly unknown[];
}

function refuse(label: string, problem: string | undefined | false): void {
  if (problem) throw new SchemaError(`${label}: ${problem}`);
}

function baseOf(
  { property, options }: Declaration,
  { entity, parent, managed }: Placement,
  startsNull: boolean,
): FieldBase {
  const {
    name = property,
    attribute = parent ? `${parent.attribute}_${name}` : name,
    optional: mayBeUndefined = false,
    nullable = mayBeUndefined && startsNull,
    sortable,
    secret = false,
    select = !secret,
    unique = false,
  } = options as TagOptions & ReadOptions;
  const optional = mayBeUndefined || nullable;
  const path = parent ? `${parent.path}.${property}` : property;
  return {
    property,
    path,
    label: `${entity}.${path}`,
    storedName: name,
    attribute,
    jsonPath: `${parent?.jsonPath ?? '$'}${parent?.array ? '[*]' : ''}${jsonPathStep(name)}`,
    optional,
    nullable,
    mayBeMissing: optional || (parent !== undefined && (parent.mayBeMissing || parent.array)),
    repeated: parent !== undefined && (parent.repeated || parent.array),
    sortable,
    hidden: !select,
    secret: secret || (parent?.secret ?? false),
    unique,
    foreign: !managed,
  };
}

function textDetails(options: TextOptions, label: string, { storage, managed }: Placement): FieldDetails {
  const {
    weight,
    stem = true,
    phonetic,
    exact,
    foldAccents = false,
    allowNul = false,
    analyse = managed || foldAccents || allowNul,
  } = options;
  refuse(
    label,
    !analyse && (foldAccents || allowNul) && 'foldAccents and allowNul do not work with analyse: false.',
  );
  refuse(label, !!exact && allowNul && 'exact does not work with allowNul, since a tag cannot hold NUL.');
  return {
    kind: 'text',
    weight,
    stem,
    phonetic: phonetic === true ? 'dm:en' : phonetic || undefined,
    analyse,
    foldAccents,
    allowNul,
    exact: exact ? { separator: storage === 'hash' ? DEFAULT_SEPARATOR : undefined } : undefined,
  };
}

function vectorDetails(options: VectorOptions, label: string): FieldDetails {
  const { dims, metric = 'cosine', type = 'float32', algorithm = 'hnsw', typedArray = false, from } = options;
  refuse(
    label,
    algorithm === 'svs-vamana' &&
      type !== 'float32' &&
      type !== 'float16' &&
      'svs-vamana takes only float32 and float16.',
  );
  const given = Object.entries(options).filter(
    ([name, value]) => name in TUNING_OPTIONS[algorithm] && value !== undefined,
  );
  const tuning = { algorithm, ...Object.fromEntries(given) } as VectorTuning;
  return { kind: 'vector', dims, metric, elementType: type, tuning, typedArray, from };
}

function isThunk(value: unknown): value is () => EntityClass {
  return typeof value === 'function' && !/^class\b/.test(String(value));
}

function nestedDetails(
  { options, nestedClass }: Declaration,
  base: FieldBase,
  placement: Placement,
): FieldDetails {
  const { label } = base;
  refuse(
    label,
    placement.storage !== 'json' &&
      "@Nested needs storage: 'json' in @Entity. To keep an object unindexed, use @Stored.",
  );
  const type: unknown = isThunk(nestedClass) ? nestedClass() : undefined;
  refuse(
    label,
    typeof type !== 'function' && '@Nested takes a function that returns the class: @Nested(() => Address).',
  );
  refuse(
    label,
    placement.ancestors.includes(type) &&
      'a class cannot be nested in itself. Keep a tree in a @Stored field.',
  );
  const array = (options as NestedOptions).array ?? false;
  const shape = objectSchema(type as EntityClass, { ...placement, parent: { ...base, array } });
  refuse(label, shape.fields.length === 0 && 'the nested class has no decorated field.');
  return { kind: 'nested', array, shape };
}

function detailsOf(declaration: Declaration, base: FieldBase, placement: Placement): FieldDetails {
  const { kind, options } = declaration;
  switch (kind) {
    case 'ref':
    case 'tag': {
      const { array = false, caseSensitive = kind === 'ref', separator } = options as TagOptions;
      const { nestedClass: ref } = declaration;
      refuse(
        base.label,
        kind === 'ref' && !isThunk(ref) && '@Ref takes a function that returns the class: @Ref(() => User).',
      );
      const inHash = placement.managed ? DEFAULT_SEPARATOR : ENGINE_SEPARATOR;
      return {
        kind: 'tag',
        // Called only when it is needed, so that two entities can refer to each other.
        ...(isThunk(ref) && { ref }),
        array,
        caseSensitive,
        separator: separator ?? (placement.storage === 'hash' ? inHash : undefined),
      };
    }
    case 'text':
      return textDetails(options as TextOptions, base.label, placement);
    case 'numeric': {
      const { array = false } = options as NumericOptions;
      refuse(
        base.label,
        array &&
          placement.storage !== 'json' &&
          "a list of numbers needs storage: 'json' in @Entity. To keep one unindexed, use @Stored.",
      );
      return { kind, array };
    }
    case 'timestamp': {
      const { auto, unit } = options as TimestampOptions;
      return { kind, auto, unit };
    }
    case 'stored':
      return { kind, raw: (options as StoredOptions).raw ?? false };
    case 'vector':
      return vectorDetails(options as VectorOptions, base.label);
    case 'nested':
      return nestedDetails(declaration, base, placement);
    case 'id':
      throw new SchemaError(`${base.label}: a nested class has no @Id. Use @Tag for it.`);
    default:
      return { kind };
  }
}

function fieldSchema(declaration: Declaration, placement: Placement, fresh: object): FieldSchema {
  const { kind, options, property } = declaration;
  const label = `${placement.parent?.label ?? placement.entity}.${property}`;
  refuse(label, optionsProblem(options, fieldRules(kind, options), kind === 'vector' ? ['dims'] : []));
  refuse(label, valueProblem('its name in Redis', (options as FieldOptions).name ?? property, FIELD_NAME));
  refuse(
    label,
    property.includes('.') &&
      'a property cannot have a dot in its name. Give the dotted name as the name option.',
  );
  const base = baseOf(
    declaration,
    placement,
    Object.getOwnPropertyDescriptor(fresh, property)?.value === null,
  );
  const field = { ...base, ...detailsOf(declaration, base, placement) };
  refuse(
    label,
    isFilledIn(field) &&
      !!placement.parent &&
      '@Version, auto and from belong on the entity, not in a nested class.',
  );
  refuse(
    label,
    !!field.sortable &&
      (field.repeated || ('array' in field && field.array)) &&
      'a list of values cannot be sortable.',
  );
  refuse(
    label,
    (field.hidden || field.unique) &&
      !!placement.parent &&
      'select and unique belong on the entity, not in a nested class. So does secret.',
  );
  refuse(
    label,
    (options as ReadOptions).secret === true && !field.hidden && 'secret does not work with select: true.',
  );
  refuse(label, field.unique && isMultiValued(field) && 'a list of values cannot be unique.');
  return field;
}

function construct(type: EntityClass, label: string): object {
  try {
    return new type();
  } catch (cause) {
    throw new SchemaError(
      `${label}: its constructor must work with no arguments, but threw: ${messageOf(cause)}`,
      { cause },
    );
  }
}

function hasOnlyGetter(type: EntityClass, property: string): boolean {
  const descriptor = inheritedDescriptor(type, property);
  return !!descriptor?.get && !descriptor.set;
}

/** Checks a class's declarations and turns them into fields. */
export function objectSchema(type: EntityClass, placement: Placement): ObjectSchema {
  const label = placement.parent?.label ?? placement.entity;
  const fresh = construct(type, label);
  applyConstraints(type);
  const declarations = declarationsOf(type, label);
  for (const { property } of declarations) {
    refuse(
      `${label}.${property}`,
      property in Object.prototype &&
        'every object has a property of this name. Rename it, and keep the name as the name option.',
    );
    refuse(
      `${label}.${property}`,
      hasOnlyGetter(type, property) &&
        'a field is set when it is read from Redis, so a getter needs a setter.',
    );
  }
  refuse(
    label,
    !!placement.parent &&
      hooksOf(type).length > 0 &&
      '@BeforeSave belongs on the entity, not in a nested class.',
  );
  refuse(
    label,
    !!placement.parent &&
      uniqueDeclarationsOf(type).length > 0 &&
      '@Unique belongs on the entity, not on a nested class.',
  );
  const inside = { ...placement, ancestors: [...placement.ancestors, type] };
  const fields = declarations
    .filter(({ kind }) => kind !== 'id' || placement.parent)
    .map((declaration) => fieldSchema(declaration, inside, fresh));
  return { type: type as EntityClass<Values>, fields };
}
