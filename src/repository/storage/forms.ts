import type { Form } from '../../connection/scripts/forms';
import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import type { FieldSchema } from '../../schema/entity-schema';

// The usual stored form of each kind of field. A value of that form is sure to be readable. Another may be too,
// which the client finds out by reading it.

const NUMBER = 1e300;
/** Up to here the server adds whole numbers exactly, as JavaScript does. */
export const LARGEST_WHOLE = 1e15;
const MOST_REMEMBERED = 100;

function numberForm(field: FieldSchema, whole: boolean): Form {
  if (whole || field.kind === 'version') return -LARGEST_WHOLE;
  if (field.kind !== 'timestamp') return NUMBER;
  return field.unit === 'ms' ? 1e14 : 1e11;
}

/** `any` where every value can be read, and undefined where only the client can tell. */
export function hashForm(field: FieldSchema, whole = false): Form | 'any' | undefined {
  switch (field.kind) {
    case 'numeric':
    case 'version':
    case 'timestamp':
      return ['decimal', numberForm(field, whole)];
    case 'bool':
      return ['among', { 0: true, 1: true }];
    case 'geo':
      return ['point'];
    case 'vector':
      return ['bytes', field.dims * VECTOR_ELEMENTS[field.elementType].bytes];
    default:
      return field.kind === 'stored' && !field.raw ? undefined : 'any';
  }
}

export function jsonForm(field: FieldSchema, whole = false): Form | 'any' {
  const listed = (form: Form): Form => ('array' in field && field.array ? ['list', form] : form);
  switch (field.kind) {
    case 'numeric':
    case 'version':
    case 'timestamp':
      return listed(numberForm(field, whole));
    case 'bool':
      return field.repeated ? ['among', { true: true, false: true }] : 'boolean';
    case 'geo':
      return ['point'];
    case 'vector':
      return ['list', NUMBER, field.dims];
    case 'nested':
      return listed(objectForm(field.shape.fields));
    default:
      return field.kind === 'stored' && !field.raw ? 'any' : listed('string');
  }
}

/** An object with these fields, of which `whole` is a whole number. */
export function objectForm(fields: readonly FieldSchema[], whole?: FieldSchema): Form {
  const members = fields.flatMap((field) => {
    const form = jsonForm(field, field === whole);
    return form === 'any' ? [] : [[field.storedName, form] as const];
  });
  return ['object', Object.fromEntries(members)];
}

/** Makes each form once, as a class is mostly written in the same few ways. */
export function remembered<Result>(
  all: readonly FieldSchema[],
  make: (fields: readonly FieldSchema[], whole?: FieldSchema) => Result,
): typeof make {
  const known = new Map<string, Result>();
  return (fields, whole) => {
    const name = fields.reduce(
      (text, field) => text + all.indexOf(field) + (field === whole ? '!' : ','),
      '',
    );
    if (known.size >= MOST_REMEMBERED) known.clear();
    if (!known.has(name)) known.set(name, make(fields, whole));
    return known.get(name)!;
  };
}
