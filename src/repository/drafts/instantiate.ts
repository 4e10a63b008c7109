import { accessorFields, peek, shadow, softenGetter } from '../../codec/accessors';
import { expected, reasonOf } from '../../codec/bad-value';
import { clearProperty } from '../../codec/instance';
import { carryLeftovers } from '../../codec/json/leftovers';
import { type PreparedField, prepareField, prepareFields } from '../../codec/prepared-field';
import type { ValidationIssue } from '../../errors';
import { isObject } from '../../options';
import type { EntityOptions } from '../../schema/declarations/decorator-options';
import {
  type EntityClass,
  type FieldOf,
  type FieldSchema,
  isAbsent,
  isFilledIn,
  type ObjectSchema,
  type Values,
} from '../../schema/entity-schema';
import { declarationsOf, entityDeclarationOf } from '../../schema/declarations/metadata';

export const UNDECLARED =
  'is not a field of the entity, so it would be lost; give it a decorator, or leave it out';

export const REQUIRED = 'is required';

const knownProperties = new WeakMap<ObjectSchema, Set<string>>();

function propertiesOf(shape: ObjectSchema): Set<string> {
  let known = knownProperties.get(shape);
  if (!known) {
    known = new Set(shape.fields.map(({ property }) => property));
    if ('idProperty' in shape) known.add(shape.idProperty as string);
    knownProperties.set(shape, known);
  }
  return known;
}

const signatures = new WeakMap<object, string>();

function signatureOf(type: EntityClass): string {
  let signature = signatures.get(type);
  if (signature === undefined) {
    const name = (entityDeclarationOf(type)?.options as EntityOptions | undefined)?.name;
    signature = JSON.stringify([name, declarationsOf(type, type.name).map(({ property }) => property)]);
    signatures.set(type, signature);
  }
  return signature;
}

/** Whether the input's class is the shape's own, or a copy of it that a bundler or a hot reload made. */
function isOfSameClass({ type }: ObjectSchema, input: Values): boolean {
  const other = (Object.getPrototypeOf(input) as object | null)?.constructor;
  if (other === type) return true;
  return (
    other !== Object && typeof other === 'function' && signatureOf(other as EntityClass) === signatureOf(type)
  );
}

export function isInstanceOf(shape: ObjectSchema, input: Values): boolean {
  return input instanceof shape.type || isOfSameClass(shape, input);
}

function nestedValue(
  field: FieldOf<'nested'>,
  input: unknown,
  issues: ValidationIssue[],
  path: string,
): unknown {
  const one = (item: unknown, itemPath: string): Values => {
    if (!isObject(item)) throw expected(field.array ? 'an array of objects' : 'an object', item);
    return instantiate(field.shape, item, issues, `${itemPath}.`);
  };
  if (!field.array) return one(input, path);
  if (!Array.isArray(input)) throw expected('an array of objects', input);
  return Array.from(input, (item, position) => one(item, `${path}.${position}`));
}

/** The property's value for an input. A bad input comes back as it is, with an issue noted. */
export function checkedValue(
  { field, property, codec }: PreparedField,
  input: unknown,
  issues: ValidationIssue[],
  parent = '',
): unknown {
  try {
    return codec ? codec.check(input) : nestedValue(field, input, issues, parent + property);
  } catch (error) {
    issues.push({ field: parent + property, message: reasonOf(error, field) });
    return input;
  }
}

/** What is stored for an accessor is what its getter gives once every field is set, so that is checked too. */
function checkGetter(instance: Values, field: FieldSchema, issues: ValidationIssue[], parent: string): void {
  const path = parent + field.property;
  const value = peek(instance, field.property);
  if (isAbsent(field, value)) {
    softenGetter(instance, field.property);
    if (!field.optional && !isFilledIn(field)) issues.push({ field: path, message: REQUIRED });
  } else if (!issues.some((issue) => isWithin(issue.field, path))) {
    checkedValue(prepareField(field), value, issues, parent);
  }
}

export function isWithin(path: string, outer: string): boolean {
  return path === outer || path.startsWith(`${outer}.`);
}

/**
 * A fresh instance with the input's values, each checked against its field. `presets` fill its gaps ahead of
 * the class's defaults. The input is left as it is.
 */
export function instantiate(
  shape: ObjectSchema,
  input: Values,
  issues: ValidationIssue[],
  parent = '',
  presets?: ReadonlyMap<FieldSchema, unknown>,
): Values {
  const instance = new shape.type();
  carryLeftovers(input, instance);
  const isInstance = isInstanceOf(shape, input);
  const known = propertiesOf(shape);
  for (const property of Object.keys(input)) {
    if (known.has(property) || input[property] === undefined) continue;
    // The class's own instances may carry state that is not stored, and constraints may read it.
    if (isOfSameClass(shape, input)) Reflect.set(instance, property, input[property]);
    else issues.push({ field: parent + property, message: UNDECLARED });
  }

  const accessors = accessorFields(shape);
  for (const prepared of prepareFields(shape)) {
    const { field, property } = prepared;
    const isAccessor = accessors.length > 0 && accessors.includes(field);
    let given = isAccessor ? peek(input, property) : input[property];
    if (presets?.has(field)) given ??= structuredClone(presets.get(field));
    // A class's defaults fill the gaps of any other object. An instance has had them already.
    const takesDefault = given === undefined && !isInstance && !isFilledIn(field);
    if (takesDefault && isAccessor) continue;
    const value = takesDefault ? instance[property] : given;
    if (!isAbsent(field, value)) {
      const earlier = issues.length;
      const checked = checkedValue(prepared, value, issues, parent);
      // A setter is written for its own type, and would throw on another before the issue is told.
      if (isAccessor && issues.length > earlier) shadow(instance, property, checked);
      else instance[property] = checked;
      continue;
    }
    clearProperty(instance, property);
    if (!field.optional && !isFilledIn(field) && !isAccessor)
      issues.push({ field: parent + property, message: REQUIRED });
  }
  for (const field of accessors) checkGetter(instance, field, issues, parent);
  return instance;
}
