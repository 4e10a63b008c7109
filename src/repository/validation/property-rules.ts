import * as classValidator from 'class-validator';
import { inheritedDescriptor } from '../../schema/declarations/metadata';
import type { FieldSchema, ObjectSchema } from '../../schema/entity-schema';
import { type Constraint, constraintsOf } from './inherited-constraints';

const { CONDITIONAL_VALIDATION, CUSTOM_VALIDATION, IS_DEFINED, NESTED_VALIDATION, PROMISE_VALIDATION } =
  classValidator.ValidationTypes;

export interface Check {
  readonly constraint: Constraint;
  readonly validator: classValidator.ValidatorConstraintInterface;
}

/** What class-validator's decorators say of one property. */
export interface PropertyRules {
  readonly property: string;
  /** Undefined for a property that is not stored. */
  readonly field: FieldSchema | undefined;
  /** `@IsOptional` and `@ValidateIf`. */
  readonly conditions: readonly Constraint[];
  readonly checks: readonly Check[];
  /** `@ValidateNested`, on a value that is not `@Nested`. */
  readonly nested: Constraint | undefined;
  /** `@ValidatePromise`. */
  readonly awaits: boolean;
  /** An optional field that may be absent whatever its constraints: none says when a value is needed. */
  readonly mayBeAbsent: boolean;
  /** Its verdict may depend on other fields. */
  readonly seesOthers: boolean;
}

/** A built-in has a function of its name among the exports, and looks at its own value alone. */
function isBuiltIn(constraint: Constraint): boolean {
  const { type, name = '', constraintCls } = constraint;
  if (type === CONDITIONAL_VALIDATION) return name === 'isOptional';
  if (type !== CUSTOM_VALIDATION && type !== IS_DEFINED) return true;
  const hasCondition = 'validateIf' in constraint && constraint.validateIf !== undefined;
  return name in classValidator && constraintCls?.name === 'CustomConstraint' && !hasCondition;
}

function rulesOfProperty(shape: ObjectSchema, property: string, all: readonly Constraint[]): PropertyRules {
  const ofType = (type: string): Constraint[] => all.filter((constraint) => constraint.type === type);
  const field = shape.fields.find((one) => one.property === property);
  const conditions = ofType(CONDITIONAL_VALIDATION);
  const checks = [...ofType(IS_DEFINED), ...ofType(CUSTOM_VALIDATION)].flatMap((constraint) =>
    classValidator
      .getMetadataStorage()
      .getTargetValidatorConstraints(constraint.constraintCls)
      .map((known) => ({
        constraint,
        // Looked up each time, as `useContainer` may come later and decides how long a validator lives.
        get validator() {
          return known.instance;
        },
      })),
  );
  return {
    property,
    field,
    conditions,
    checks,
    nested: field?.kind === 'nested' ? undefined : ofType(NESTED_VALIDATION)[0],
    awaits: ofType(PROMISE_VALIDATION).length > 0,
    mayBeAbsent: field?.optional === true && conditions.length === 0 && ofType(IS_DEFINED).length === 0,
    seesOthers: field ? !all.every(isBuiltIn) : inheritedDescriptor(shape.type, property)?.get !== undefined,
  };
}

const known = new WeakMap<ObjectSchema, readonly PropertyRules[]>();

/** Worked out once, which class-validator's `validate` would do at every call, at more than the cost of a save. */
export function rulesOf(shape: ObjectSchema): readonly PropertyRules[] {
  let rules = known.get(shape);
  if (!rules) {
    const all = constraintsOf(shape.type);
    rules = [...new Set(all.map(({ propertyName }) => propertyName))].map((property) =>
      rulesOfProperty(
        shape,
        property,
        all.filter(({ propertyName }) => propertyName === property),
      ),
    );
    known.set(shape, rules);
  }
  return rules;
}

export function hasConstraints(shape: ObjectSchema): boolean {
  return (
    rulesOf(shape).length > 0 ||
    shape.fields.some((field) => field.kind === 'nested' && hasConstraints(field.shape))
  );
}
