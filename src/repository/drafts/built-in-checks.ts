import * as classValidator from 'class-validator';
import type { Values } from '../../schema/entity-schema';
import type { Constraint } from './inherited-constraints';

// validate() looks a class's constraints up, groups them and makes an error for each property on every call,
// which costs more than the rest of a save. Most classes have only built-in constraints, and most values pass.

type Validator = classValidator.ValidatorConstraintInterface;

export interface Check {
  readonly constraint: Constraint;
  readonly validator: Validator;
  readonly mayBeAbsent: boolean;
}

/** A validator, and what it gave. */
export type Verdict = [Validator, ReturnType<Validator['validate']>];

const isOptional = ({ type, name }: Constraint): boolean =>
  type === 'conditionalValidation' && name === 'isOptional';

/** A built-in has a function of its name among the exports, and a class that was made for this one use. */
function builtInValidator(constraint: Constraint): Validator | undefined {
  const { name = '', constraintCls } = constraint;
  if (
    !(name in classValidator) ||
    constraintCls?.name !== 'CustomConstraint' ||
    ('validateIf' in constraint && constraint.validateIf)
  )
    return undefined;
  return classValidator.getMetadataStorage().getTargetValidatorConstraints(constraintCls)[0]?.instance;
}

/** The constraints, ready to be called, or undefined if any of them needs validate(). */
export function builtInChecks(
  all: readonly Constraint[],
  mayBeAbsent: ReadonlySet<string>,
): Check[] | undefined {
  const optional = new Set([
    ...mayBeAbsent,
    ...all.filter(isOptional).map(({ propertyName }) => propertyName),
  ]);
  const checks: Check[] = [];
  for (const constraint of all.filter((one) => !isOptional(one))) {
    const validator = builtInValidator(constraint);
    if (!validator) return undefined;
    checks.push({ constraint, validator, mayBeAbsent: optional.has(constraint.propertyName) });
  }
  return checks;
}

/** Gives undefined if every check passes, and otherwise the verdicts up to the first that is not `true`. */
export function runChecks(checks: readonly Check[], object: Values, partial: boolean): Verdict[] | undefined {
  const verdicts: Verdict[] = [];
  const targetName = object.constructor.name;
  for (const { constraint, validator, mayBeAbsent } of checks) {
    const { propertyName: property, constraints, each, type } = constraint;
    const value = object[property];
    if (mayBeAbsent ? (value ?? null) === null : partial && value === undefined && type !== 'isDefined')
      continue;
    if (each && (value instanceof Set || value instanceof Map)) return verdicts;
    for (const item of each && Array.isArray(value) ? value : [value]) {
      const verdict = validator.validate(item, { targetName, property, object, value, constraints });
      verdicts.push([validator, verdict]);
      if (verdict !== true) return verdicts;
    }
  }
  return undefined;
}

/** Runs `start` while the validators repeat their verdicts. One may be a user's under a built-in's name. */
export function repeating<Result>(verdicts: readonly Verdict[], start: () => Result): Result {
  const validators = new Set(verdicts.map(([validator]) => validator));
  for (const validator of validators) {
    const given = verdicts.filter(([other]) => other === validator);
    const validate = validator.validate.bind(validator);
    validator.validate = (...args) => (given.length > 0 ? given.shift()![1] : validate(...args));
  }
  try {
    return start();
  } finally {
    for (const validator of validators) Reflect.deleteProperty(validator, 'validate');
  }
}
