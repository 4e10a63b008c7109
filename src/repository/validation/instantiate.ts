import { accessorFields, peek, pinAccessor, shadow, softenGetter } from '../../codec/accessors';
import { expected, reasonOf } from '../../codec/bad-value';
import { clearProperty } from '../../codec/instance';
import { carryLeftovers } from '../../codec/json/leftovers';
import { type PreparedField, prepareField, prepareFields } from '../../codec/prepared-field';
import type { ValidationIssue } from '../../errors';
import {
  type FieldOf,
  type FieldSchema,
  isAbsent,
  isFilledIn,
  type ObjectSchema,
  type Values,
} from '../../schema/entity-schema';
import { addUndeclared, isWithin, REQUIRED } from './issues';
import { describeRecord, isInstanceOf, isOfSameClass, isRecord } from './records';
import { copyValue } from './values';

export interface InstanceOptions {
  /** Gathers what is wrong with the input. */
  readonly issues: ValidationIssue[];
  /** The path of the object that holds the input, with its closing dot. */
  readonly parent?: string;
  /** Values that fill the input's gaps ahead of the class's defaults. */
  readonly presets?: ReadonlyMap<FieldSchema, unknown> | undefined;
  /** The input has had the class's defaults and setters already, as an instance has. */
  readonly isFinal?: boolean;
  /** The instance shares no array, date or object with the input. */
  readonly copies?: boolean | undefined;
}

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

function nestedValue(field: FieldOf<'nested'>, input: unknown, options: InstanceOptions): unknown {
  const { issues, copies, parent = '' } = options;
  const one = (item: unknown, path: string): Values => {
    if (isRecord(field.shape, item))
      return instantiate(field.shape, item, { issues, copies, parent: `${path}.` });
    throw describeRecord(field.array ? 'an array of objects' : 'an object', item);
  };
  const path = parent + field.property;
  if (!field.array) return one(input, path);
  if (!Array.isArray(input)) throw expected('an array of objects', input);
  return Array.from(input, (item, position) => one(item, `${path}.${position}`));
}

/** The property's value for an input. A bad input comes back as it is, with an issue noted. */
export function checkedValue(
  { field, property, codec }: PreparedField,
  input: unknown,
  options: InstanceOptions,
): unknown {
  try {
    if (!codec) return nestedValue(field, input, options);
    return options.copies ? copyValue(codec.check(input)) : codec.check(input);
  } catch (error) {
    options.issues.push({ field: (options.parent ?? '') + property, message: reasonOf(error, field) });
    return input;
  }
}

/** A copy of a field's value that was checked before, or was read. */
export function copyOf(field: FieldSchema, value: unknown): unknown {
  return field.kind === 'nested' && value
    ? checkedValue(prepareField(field), value, { issues: [], copies: true })
    : copyValue(value);
}

/** What is stored for an accessor is what its getter gives once every field is set, so that is checked too. */
function checkGetter(instance: Values, field: FieldSchema, { issues, parent = '' }: InstanceOptions): void {
  const path = parent + field.property;
  const value = peek(instance, field.property);
  if (isAbsent(field, value)) {
    softenGetter(instance, field.property);
    if (!field.optional && !isFilledIn(field)) issues.push({ field: path, message: REQUIRED });
  } else if (!issues.some((issue) => isWithin(issue.field, path))) {
    checkedValue(prepareField(field), value, { issues, parent });
  }
}

/**
 * The setters have had to run, as a getter may need their private state. This takes back what they did to
 * values that had been through them before.
 */
function undoSetters(shape: ObjectSchema, instance: Values, values: ReadonlyMap<FieldSchema, unknown>): void {
  const accessors = accessorFields(shape);
  for (const field of shape.fields.filter((one) => !accessors.includes(one))) {
    if (values.has(field)) instance[field.property] = values.get(field);
    else clearProperty(instance, field.property);
  }
  for (const field of accessors)
    if (values.has(field)) pinAccessor(instance, field.property, values.get(field));
}

/** A fresh instance with the input's values, each checked against its field. The input is left as it is. */
export function instantiate(shape: ObjectSchema, input: Values, options: InstanceOptions): Values {
  const { issues, parent = '', presets } = options;
  const instance = new shape.type();
  carryLeftovers(input, instance);
  const isFinal = options.isFinal ?? isInstanceOf(shape, input);
  const known = propertiesOf(shape);
  for (const property of Object.keys(input)) {
    if (known.has(property) || input[property] === undefined) continue;
    // The class's own instances may carry state that is not stored, and constraints may read it.
    if (options.isFinal || isOfSameClass(shape, input)) Reflect.set(instance, property, input[property]);
    else addUndeclared(issues, parent + property);
  }

  const accessors = accessorFields(shape);
  const final = isFinal && accessors.length > 0 ? new Map<FieldSchema, unknown>() : undefined;
  for (const prepared of prepareFields(shape)) {
    const { field, property } = prepared;
    const isAccessor = accessors.length > 0 && accessors.includes(field);
    let given = isAccessor ? peek(input, property) : input[property];
    if (presets?.has(field)) given ??= copyValue(presets.get(field));
    // A class's defaults fill the gaps of any other object. An instance has had them already.
    const takesDefault = given === undefined && !isFinal && !isFilledIn(field);
    if (takesDefault && isAccessor) continue;
    const value = takesDefault ? instance[property] : given;
    if (!isAbsent(field, value)) {
      const earlier = issues.length;
      const checked = checkedValue(prepared, value, options);
      const isValid = issues.length === earlier;
      // A setter is written for its own type, and would throw on another before the issue is told.
      if (isAccessor && !isValid) shadow(instance, property, checked);
      else instance[property] = final && isValid ? copyOf(field, checked) : checked;
      final?.set(field, checked);
      continue;
    }
    clearProperty(instance, property);
    if (!field.optional && !isFilledIn(field) && !isAccessor)
      issues.push({ field: parent + property, message: REQUIRED });
  }
  if (final) undoSetters(shape, instance, final);
  for (const field of accessors) checkGetter(instance, field, options);
  return instance;
}
