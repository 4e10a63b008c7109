import { validate, type ValidationError as Violation } from 'class-validator';
import type { ValidationIssue } from '../../errors';
import type { ObjectSchema, Values } from '../../schema/entity-schema';
import { builtInChecks, type Check, repeating, runChecks } from './built-in-checks';
import { constraintsOf, passingFor } from './inherited-constraints';

/** What class-validator knows of a class. */
interface Rules {
  readonly properties: ReadonlySet<string>;
  /** Optional fields that may be absent whatever their constraints: none says when a value is needed. */
  readonly mayBeAbsent: ReadonlySet<string>;
  readonly standIn: object | undefined;
  readonly checks: readonly Check[] | undefined;
}

const PRESENCE_RULES = ['isDefined', 'conditionalValidation'];
const knownRules = new WeakMap<ObjectSchema, Rules>();

function rulesOf(shape: ObjectSchema): Rules {
  let rules = knownRules.get(shape);
  if (!rules) {
    const { all, standIn } = constraintsOf(shape.type);
    const decided = all
      .filter(({ type }) => PRESENCE_RULES.includes(type))
      .map(({ propertyName }) => propertyName);
    const free = shape.fields.filter(({ optional, property }) => optional && !decided.includes(property));
    const mayBeAbsent = new Set(free.map(({ property }) => property));
    rules = {
      properties: new Set(all.map(({ propertyName }) => propertyName)),
      mayBeAbsent,
      standIn,
      checks: builtInChecks(all, mayBeAbsent),
    };
    knownRules.set(shape, rules);
  }
  return rules;
}

export function constrainedProperties(shape: ObjectSchema): ReadonlySet<string> {
  return rulesOf(shape).properties;
}

export function hasConstraints(shape: ObjectSchema): boolean {
  return (
    constrainedProperties(shape).size > 0 ||
    shape.fields.some((field) => field.kind === 'nested' && hasConstraints(field.shape))
  );
}

function ownIssues({ property, constraints = {} }: Violation, parent: string): ValidationIssue[] {
  return Object.values(constraints).map((message) => ({ field: parent + property, message }));
}

function innerIssues({ property, children = [] }: Violation, parent: string): ValidationIssue[] {
  const path = `${parent}${property}.`;
  return children.flatMap((child) => [...ownIssues(child, path), ...innerIssues(child, path)]);
}

/** A constraint's own message may quote the value, as `$value` does. */
function withoutValue({ field, message }: ValidationIssue, value: unknown): ValidationIssue {
  const parts = (inner: unknown): string[] =>
    typeof inner === 'object' && inner !== null && !(inner instanceof Date)
      ? Object.values(inner).flatMap(parts)
      : [String(inner ?? '')];
  const quoted = parts(value).filter((part) => part !== '');
  // A short value may stand in the message by chance, so that hiding just it would show where.
  return {
    field,
    message: quoted.some((part) => message.includes(part)) ? 'breaks one of its constraints' : message,
  };
}

/** Runs class-validator on an instance and on those nested in it, with or without `@ValidateNested`. */
export async function constraintIssues(
  shape: ObjectSchema,
  instance: Values,
  partial: boolean,
  parent = '',
): Promise<ValidationIssue[]> {
  const issues: ValidationIssue[] = [];
  const { properties, mayBeAbsent, standIn, checks } = rulesOf(shape);
  const verdicts = checks && instance.constructor === shape.type ? runChecks(checks, instance, partial) : [];
  if (verdicts && properties.size > 0) {
    const violations = await repeating(verdicts, () =>
      passingFor(standIn, instance, () =>
        validate(instance, { forbidUnknownValues: false, skipUndefinedProperties: partial }),
      ),
    );
    for (const violation of violations) {
      const { property } = violation;
      if ((instance[property] ?? null) === null && mayBeAbsent.has(property)) continue;
      const field = shape.fields.find((one) => one.property === property);
      // The inside of a nested field is checked below.
      const found = [
        ...ownIssues(violation, parent),
        ...(field?.kind === 'nested' ? [] : innerIssues(violation, parent)),
      ];
      issues.push(...(field?.secret ? found.map((issue) => withoutValue(issue, violation.value)) : found));
    }
  }
  for (const field of shape.fields) {
    if (field.kind !== 'nested') continue;
    const value = instance[field.property];
    for (const [position, item] of [value].flat().entries()) {
      if (!(item instanceof field.shape.type)) continue;
      const path = `${parent}${field.property}.${Array.isArray(value) ? `${position}.` : ''}`;
      issues.push(...(await constraintIssues(field.shape, item, false, path)));
    }
  }
  return issues;
}
