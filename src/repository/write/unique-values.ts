import { indexedTag } from '../../codec/values/string';
import type { FieldSchema, UniqueRule } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import { lockKey } from './locks';

/** The values of a rule's fields. */
export interface UniqueValue {
  readonly context: WriteContext;
  readonly rule: UniqueRule;
  readonly values: readonly unknown[];
  /** The same for values that the rule takes for equal. */
  readonly identity: string;
}

function comparable(field: FieldSchema, value: unknown): unknown {
  if (value instanceof Date) return value.getTime();
  return field.kind === 'tag' && typeof value === 'string' ? indexedTag(value, field) : (value ?? null);
}

/** Undefined where a value is missing, as any number of entities may lack one. */
export function uniqueValue(
  context: WriteContext,
  rule: UniqueRule,
  values: readonly unknown[],
): UniqueValue | undefined {
  if (values.some((value) => value === undefined || value === null)) return undefined;
  const { prefix, unique } = context.schema;
  const identity = JSON.stringify([
    prefix,
    unique.indexOf(rule),
    ...rule.fields.map((field, at) => comparable(field, values[at])),
  ]);
  return { context, rule, values, identity };
}

/** The value that an entity holds under the rule. One that does not meet `where` holds none. */
export function heldValue(
  context: WriteContext,
  rule: UniqueRule,
  valueOf: (field: FieldSchema) => unknown,
): UniqueValue | undefined {
  for (const [field, value] of rule.where)
    if (comparable(field, valueOf(field)) !== comparable(field, value)) return undefined;
  return uniqueValue(context, rule, rule.fields.map(valueOf));
}

/**
 * Another release may have another rule for a tag's case, and must meet a lock all the same. So a tag is locked
 * without its case. Earlier releases lock a single tag only as their own rule spells it, so that is locked too.
 */
export function locksOf({ context, rule: { fields }, values }: UniqueValue): string[] {
  const spelt = (caseSensitive: boolean): unknown[] =>
    fields.map((field, at) =>
      comparable(field.kind === 'tag' ? { ...field, caseSensitive } : field, values[at]),
    );
  const names = fields.map(({ storedName }) => storedName);
  if (names.length === 1)
    return [...new Set([false, true].map((minds) => lockKey(context, names[0], spelt(minds)[0])))];
  return [
    lockKey(
      context,
      spelt(false)
        .map((value, at) => JSON.stringify([names[at], value]))
        .sort(),
    ),
  ];
}
