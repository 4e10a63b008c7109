import { reasonOf } from '../../codec/bad-value';
import { QueryError } from '../../errors';
import { explainUnknownField } from '../../filter/fields';
import { enforceLimit, LIMITS } from '../../limits';
import {
  NON_NEGATIVE,
  oneOf,
  type OptionRule,
  type OptionRules,
  optionsProblem,
  rule,
  valueProblem,
} from '../../options';
import { type EntitySchema, type FieldOf, type FieldSchema, isMultiValued } from '../../schema/entity-schema';

export const SCALAR_KINDS = ['tag', 'text', 'numeric', 'timestamp', 'bool', 'version'] as const;

export const SHARE = rule(
  'a number from 0 to 1',
  (value) => NON_NEGATIVE.accepts(value) && Number(value) <= 1,
);
export const DIRECTION = oneOf('asc', 'desc');

export function invalidStep(step: string, problem: string): QueryError {
  return new QueryError('INVALID_QUERY', `${step}(): ${problem}`);
}

export function checkArgument<Value>(step: string, name: string, value: Value, rule: OptionRule): Value {
  const problem = valueProblem(name, value, rule);
  if (problem) throw invalidStep(step, problem);
  return value;
}

export function checkOptions(
  step: string,
  options: unknown,
  rules: OptionRules,
  required?: readonly string[],
): void {
  const problem = optionsProblem(options, rules, required);
  if (problem) throw invalidStep(step, problem);
}

/** For a list of which each item makes work, or words of a command. */
export function checkLength(step: string, what: string, { length }: readonly unknown[]): void {
  enforceLimit(`${step}(): the number of ${what}`, length, LIMITS.listLength, 'Give fewer.');
}

/** Runs one of the codec's checks on a step's argument. */
export function checkedFor<Value>(
  step: string,
  what: string,
  check: () => Value,
  field?: FieldSchema,
): Value {
  try {
    return check();
  } catch (error) {
    throw invalidStep(step, `${what} ${reasonOf(error, field)}.`);
  }
}

export function fieldOfKind<Kind extends FieldSchema['kind']>(
  schema: EntitySchema,
  step: string,
  path: string,
  kinds: readonly Kind[],
): FieldOf<Kind> {
  const field = schema.paths.get(path);
  if (!field) throw invalidStep(step, explainUnknownField(schema, path));
  if (!kinds.includes(field.kind as Kind)) {
    throw invalidStep(step, `${field.label} is a ${field.kind} field, and this takes: ${kinds.join(', ')}.`);
  }
  return field as FieldOf<Kind>;
}

export function singleValued<Field extends FieldSchema>(step: string, field: Field): Field {
  if (isMultiValued(field))
    throw invalidStep(step, `${field.label} holds a list of values, and this needs one an entity.`);
  return field;
}

/** The top-level field that holds a field, which may be that field itself. */
export function outerField({ paths }: EntitySchema, { path }: FieldSchema): FieldSchema {
  return paths.get(path.split('.')[0]!)!;
}

/** For a step whose result would show the field's values. */
export function notSecret<Field extends FieldSchema>(step: string, field: Field): Field {
  if (field.secret)
    throw invalidStep(step, `${field.label} is secret, and the result would give its values away.`);
  return field;
}

/** The fields that `select` or `omit` names. The id always comes, so naming it changes nothing. */
export function topLevelFields(
  schema: EntitySchema,
  step: string,
  properties: readonly string[],
): FieldSchema[] {
  return [...new Set(properties)]
    .filter((property) => property !== schema.idProperty)
    .map((property) => {
      const field = schema.paths.get(property);
      if (!field) throw invalidStep(step, explainUnknownField(schema, property));
      if (field.path !== field.property)
        throw invalidStep(step, `${field.label} is nested. Name the whole object.`);
      return field;
    });
}

/** A name for something that a query computes, which none of the entity's fields has. */
export function freeName(schema: EntitySchema, wanted: string): string {
  for (const { attribute } of schema.paths.values())
    if (attribute === wanted) return freeName(schema, `${wanted}_`);
  return wanted;
}
