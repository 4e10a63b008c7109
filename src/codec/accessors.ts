import { isDeepStrictEqual } from 'node:util';
import type { FieldSchema, ObjectSchema, Values } from '../schema/entity-schema';
import { inheritedDescriptor } from '../schema/declarations/metadata';

// A field may be a getter and a setter. Its value then lives where `delete` does not reach, and both are
// written for values that exist.

const known = new WeakMap<ObjectSchema, readonly FieldSchema[]>();

export function accessorFields(shape: ObjectSchema): readonly FieldSchema[] {
  let fields = known.get(shape);
  if (!fields) {
    fields = shape.fields.filter(({ property }) => inheritedDescriptor(shape.type, property)?.set);
    known.set(shape, fields);
  }
  return fields;
}

/** A property's value. A getter that trips over an absent one, as `this.#email.trim()` does, has none. */
export function peek(values: Values, property: string, holder: object = values): unknown {
  try {
    return Reflect.get(holder, property, values);
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}

/** Replaces the getter on this one object, until the property is next set. */
function overrideGetter(values: Values, property: string, get: () => unknown): void {
  Object.defineProperty(values, property, {
    configurable: true,
    get,
    set(value) {
      delete values[property];
      values[property] = value;
    },
  });
}

export function hideAccessor(values: Values, property: string): void {
  overrideGetter(values, property, () => undefined);
}

/** Has the getter give `value` for as long as it would otherwise give what it does now. */
export function pinAccessor(values: Values, property: string, value: unknown): void {
  const now = peek(values, property);
  if (isDeepStrictEqual(now, value)) return;
  const prototype = Object.getPrototypeOf(values) as object;
  overrideGetter(values, property, () => {
    const current = peek(values, property, prototype);
    return isDeepStrictEqual(current, now) ? value : current;
  });
}

/** Lets any code read a getter that has no value at the moment: it gives undefined, not null or an error. */
export function softenGetter(values: Values, property: string): void {
  if (Object.hasOwn(values, property)) return;
  const prototype = Object.getPrototypeOf(values) as object;
  overrideGetter(values, property, () => peek(values, property, prototype) ?? undefined);
}

/** Puts a plain property in front of an accessor, so that neither the getter nor the setter runs. */
export function shadow(values: Values, property: string, value: unknown): void {
  Object.defineProperty(values, property, { value, configurable: true, enumerable: true, writable: true });
}

/** Takes away what an initializer gave an accessor. One that is worked out from other fields stays as it is. */
export function clearAccessor(values: Values, property: string): void {
  const before = peek(values, property);
  if (before === undefined || before === null) return;
  try {
    values[property] = undefined;
    const after = peek(values, property);
    if (after === undefined || after === null || isDeepStrictEqual(after, before)) return;
    values[property] = before;
  } catch {
    // The setter takes only real values.
  }
  hideAccessor(values, property);
}
