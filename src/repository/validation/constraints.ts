import { validate, type ValidationArguments, type ValidationError } from 'class-validator';
import { peek } from '../../codec/accessors';
import type { ValidationIssue } from '../../errors';
import type { ObjectSchema, Values } from '../../schema/entity-schema';
import type { Constraint } from './inherited-constraints';
import { type Check, type PropertyRules, rulesOf } from './property-rules';

// Calls class-validator's validators one by one, since its `validate` cannot be told which properties to check.

export interface Violation extends ValidationIssue {
  readonly constraint: Constraint;
}

/** Violations, and promises of those that an async validator has yet to decide. */
type Found = (Violation | Promise<readonly Violation[]>)[];

/** Whether to check a top-level property. `seesOthers` says that its verdict may depend on other fields. */
export type Wanted = (property: string, seesOthers: boolean) => boolean;

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

function itemsOf(value: unknown): unknown[] | undefined {
  if (value instanceof Map || value instanceof Set) return [...(value.values() as Iterable<unknown>)];
  return Array.isArray(value) ? value : undefined;
}

/** The message with class-validator's placeholders filled in. */
function messageOf(template: Constraint['message'] | undefined, args: ValidationArguments): string {
  const { value, property, targetName, constraints } = args;
  const text = typeof template === 'function' ? template(args) : template;
  return (text ?? '').replace(/\$(constraint\d+|value|property|target)/g, (placeholder, name: string) => {
    if (name === 'property') return property;
    if (name === 'target') return targetName;
    if (name === 'value')
      return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : placeholder;
    const at = Number(name.slice('constraint'.length)) - 1;
    if (!Array.isArray(constraints) || !(at in constraints)) return placeholder;
    const argument: unknown = constraints[at];
    return Array.isArray(argument) ? argument.join(', ') : String(argument);
  });
}

/** A constraint's own message may quote the value, as `$value` does. */
function withoutValue(message: string, value: unknown): string {
  const parts = (inner: unknown): string[] =>
    typeof inner === 'object' && inner !== null && !(inner instanceof Date)
      ? Object.values(inner).flatMap(parts)
      : [String(inner ?? '')];
  // A short value may stand in the message by chance, so that hiding just it would show where.
  return parts(value).some((part) => part !== '' && message.includes(part))
    ? 'breaks one of its constraints'
    : message;
}

function flattened(
  { property, constraints = {}, children = [] }: ValidationError,
  parent: string,
): ValidationIssue[] {
  const field = `${parent}.${property}`;
  return [
    ...Object.values(constraints).map((message) => ({ field, message })),
    ...children.flatMap((child) => flattened(child, field)),
  ];
}

/** `@ValidateNested` on a value whose class only class-validator knows. */
async function insideIssues(value: unknown, path: string, notAnObject: string): Promise<ValidationIssue[]> {
  const items = itemsOf(value);
  if (items)
    return (
      await Promise.all(items.map((item, at) => insideIssues(item, `${path}.${at}`, notAnObject)))
    ).flat();
  if (value === undefined) return [];
  if (!(value instanceof Object)) return [{ field: path, message: notAnObject }];
  return (await validate(value, { forbidUnknownValues: false })).flatMap((error) => flattened(error, path));
}

/** Whether the value passes, or a promise of that. */
function verdictOf({ constraint, validator }: Check, args: ValidationArguments): unknown {
  const items = constraint.each ? itemsOf(args.value) : undefined;
  if (!items) return validator.validate(args.value, args);
  const verdicts = items.map((item): unknown => validator.validate(item, args));
  return verdicts.some(isThenable)
    ? Promise.all(verdicts).then((all) => all.every(Boolean))
    : verdicts.every(Boolean);
}

function checkProperty(
  rules: PropertyRules,
  object: Values,
  value: unknown,
  parent: string,
  found: Found,
): void {
  const { property, field, conditions, checks, nested, mayBeAbsent } = rules;
  if (mayBeAbsent && (value ?? null) === null) return;
  type Condition = (object: Values, value: unknown) => unknown;
  for (const { constraints } of conditions) if (!(constraints[0] as Condition)(object, value)) return;

  const targetName = object.constructor.name;
  const violation = (constraint: Constraint, message: string, path = parent + property): Violation => ({
    field: path,
    message: field?.secret ? withoutValue(message, value) : message,
    constraint,
  });
  for (const check of checks) {
    const { constraint } = check;
    const { validateIf } = constraint as { validateIf?: Condition };
    if (validateIf && !validateIf(object, value)) continue;
    const args = { targetName, property, object, value, constraints: constraint.constraints };
    const verdict = verdictOf(check, args);
    if (verdict === true) continue;
    const failure = (): Violation =>
      violation(constraint, messageOf(constraint.message || check.validator.defaultMessage?.(args), args));
    if (isThenable(verdict))
      found.push(Promise.resolve(verdict).then((passes) => (passes ? [] : [failure()])));
    else if (!verdict) found.push(failure());
  }
  if (!nested) return;
  const notAnObject = messageOf(nested.message, { targetName, property, object, value, constraints: [] });
  const inside = insideIssues(value, parent + property, notAnObject);
  found.push(inside.then((issues) => issues.map((issue) => violation(nested, issue.message, issue.field))));
}

async function settled(found: Found): Promise<Violation[]> {
  return (await Promise.all(found.map(async (one) => one))).flat();
}

function checkObject(
  shape: ObjectSchema,
  object: Values,
  wanted: Wanted,
  parent: string,
  found: Found,
): void {
  for (const rules of rulesOf(shape)) {
    if (!wanted(rules.property, rules.seesOthers)) continue;
    const value = peek(object, rules.property);
    if (!rules.awaits || !(value instanceof Promise)) checkProperty(rules, object, value, parent, found);
    else {
      const later: Found = [];
      found.push(value.then((given) => (checkProperty(rules, object, given, parent, later), settled(later))));
    }
  }
  for (const field of shape.fields) {
    if (field.kind !== 'nested' || !wanted(field.property, false)) continue;
    const value = peek(object, field.property);
    for (const [position, item] of [value].flat().entries()) {
      const path = `${parent}${field.property}.${Array.isArray(value) ? `${position}.` : ''}`;
      if (item instanceof field.shape.type) checkObject(field.shape, item, () => true, path, found);
    }
  }
}

/**
 * Runs each wanted constraint once on an instance, and on those nested in it, with or without `@ValidateNested`.
 * It gives a promise only where a validator does.
 */
export function violationsOf(
  shape: ObjectSchema,
  instance: Values,
  wanted: Wanted,
): Violation[] | Promise<Violation[]> {
  const found: Found = [];
  checkObject(shape, instance, wanted, '', found);
  return found.some(isThenable) ? settled(found) : (found as Violation[]);
}
