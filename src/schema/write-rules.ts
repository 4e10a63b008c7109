import { SchemaError } from '../errors';
import { BOOLEAN, isObject, optionsProblem, rule, STRING, valueProblem } from '../options';
import { hooksOf, type UniqueDeclaration, uniqueDeclarationsOf } from './declarations/metadata';
import {
  type FieldSchema,
  type Hook,
  isFilledIn,
  isMultiValued,
  type ObjectSchema,
  type UniqueRule,
} from './entity-schema';

// Checks what `@BeforeSave` and `@Unique` declare.

const NAMES = rule(
  'a list of one field name or more',
  (value) => Array.isArray(value) && value.length > 0 && value.every(STRING.accepts),
);
const HOOK_RULES = {
  when: rule(NAMES.expected, (value) => NAMES.accepts([value].flat())),
  afterValidation: BOOLEAN,
};
const UNIQUE_RULES = { where: rule('an object of equalities, such as { deletedAt: null }', isObject) };

/** For each kind of field that a rule may name, whether a value is of its type. */
const FITS: Partial<Record<FieldSchema['kind'], (value: unknown) => boolean>> = {
  tag: (value) => typeof value === 'string',
  numeric: Number.isFinite,
  timestamp: (value) => value instanceof Date && !Number.isNaN(value.getTime()),
  bool: BOOLEAN.accepts,
};

function refuse(label: string, problem: string | false | undefined): void {
  if (problem) throw new SchemaError(`${label}: ${problem}`);
}

function fieldNamed({ fields }: ObjectSchema, label: string, property: string): FieldSchema {
  const field = fields.find((one) => one.property === property);
  if (field) return field;
  const known = fields.map((one) => one.property).join(', ');
  throw new SchemaError(`${label}: "${property}" is no top-level field of the entity. Those are: ${known}.`);
}

export function hookSchemas(shape: ObjectSchema, entity: string): Hook[] {
  return hooksOf(shape.type).map(({ method, options }) => {
    const label = `@BeforeSave on ${entity}.${method}`;
    refuse(label, optionsProblem(options, HOOK_RULES));
    const { when, afterValidation = false } = options as {
      when?: string | string[];
      afterValidation?: boolean;
    };
    return {
      method,
      afterValidation,
      when: when ? [when].flat().map((name) => fieldNamed(shape, label, name)) : undefined,
    };
  });
}

function declaredRule(
  shape: ObjectSchema,
  label: string,
  { fields, options }: UniqueDeclaration,
): UniqueRule {
  refuse(label, valueProblem('its first argument', fields, NAMES) ?? optionsProblem(options, UNIQUE_RULES));
  const comparable = (property: string): FieldSchema => {
    const field = fieldNamed(shape, label, property);
    refuse(
      label,
      (!FITS[field.kind] || isMultiValued(field) || isFilledIn(field)) &&
        `${property} must be a single tag, number, time or boolean that the library does not set.`,
    );
    return field;
  };
  const names = [...new Set(fields as string[])];
  const where = Object.entries((options as { where?: object }).where ?? {}).map(([property, value]) => {
    const field = comparable(property);
    refuse(label, names.includes(property) && `${property} is both in the list and in where. Keep one.`);
    refuse(
      label,
      value === null && !field.optional && `${property} is required, so where cannot have it null.`,
    );
    refuse(
      label,
      value !== null && !FITS[field.kind]!(value) && `where.${property} is no value of that field.`,
    );
    return [field, value] as const;
  });
  return { fields: names.map(comparable), where: new Map(where) };
}

/** The rules of the fields that are `unique`, and then those of `@Unique`. */
export function uniqueRules(shape: ObjectSchema, entity: string): UniqueRule[] {
  return [
    ...shape.fields.filter(({ unique }) => unique).map((field) => ({ fields: [field], where: new Map() })),
    ...uniqueDeclarationsOf(shape.type).map((one) => declaredRule(shape, `@Unique on ${entity}`, one)),
  ];
}
