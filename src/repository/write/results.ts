import { peek } from '../../codec/accessors';
import { EntityReader } from '../../codec/entity-reader';
import { clearProperty, giveNulls, setFinal } from '../../codec/instance';
import { markAsRead } from '../../codec/provenance';
import type { Reply } from '../../connection/sender';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import type { Reading } from '../storage/storage';
import { differingFields } from '../validation/values';
import type { Change, PatchWrite, WholeWrite } from './writes';

// What the caller of a write gets.

const readings = new WeakMap<FieldSchema, Reading>();

function readingOf({ schema, storage }: WriteContext, fields: readonly FieldSchema[]): Reading {
  const reading =
    (fields.length === 1 && readings.get(fields[0]!)) ||
    storage.some(new EntityReader(schema, fields), fields);
  if (fields.length === 1) readings.set(fields[0]!, reading);
  return reading;
}

/** The read that follows the change's commands, where the result needs one. */
export function readBackOf({ write, firstStamps }: Change): Reading | undefined {
  const { context } = write;
  if (firstStamps.length > 0) return readingOf(context, firstStamps);
  if (write.kind !== 'update' || !write.readsBack) return undefined;
  return write.addition ? readingOf(context, [write.addition.field]) : context.visible;
}

/** What the library, the scope and the hooks have made. The rest is not copied, as the caller may have edited it since. */
function madeProperties({ context, given, lacking }: WholeWrite, { values, reembedded }: Change): string[] {
  const { schema, scope, version, stamps } = context;
  const hasHooks = schema.beforeSave.length > 0;
  const fields = [
    ...(version ? [version] : []),
    ...stamps,
    ...reembedded,
    ...(scope?.keys() ?? []),
    ...(hasHooks ? differingFields(schema, given, values) : []),
  ];
  const unstored = hasHooks
    ? Object.keys({ ...given, ...values }).filter(
        (name) => !schema.paths.has(name) && given[name] !== values[name],
      )
    : [];
  return [
    schema.idProperty,
    ...fields.filter((field) => !lacking.includes(field)).map(({ property }) => property),
    ...unstored,
  ];
}

/** It has no hidden field that the input lacked. */
function savedEntity(write: WholeWrite, change: Change): Values {
  const { context, original, lacking } = write;
  const entity = original ?? change.values;
  if (!original) {
    for (const { property } of lacking) clearProperty(entity, property);
    // A read has the properties that the class declares with no value, even if a hook has deleted one here.
    if (context.schema.beforeSave.length > 0)
      for (const name of Object.keys(write.given))
        if (!(name in entity) && !context.schema.paths.has(name)) entity[name] = undefined;
  } else
    for (const property of madeProperties(write, change))
      setFinal(entity, property, peek(change.values, property));
  giveNulls(
    entity,
    lacking.length > 0 ? context.nullable.filter((field) => !lacking.includes(field)) : context.nullable,
  );
  markAsRead(entity, context.hookMade);
  return entity;
}

/** An upsert's entity has the hidden fields that it was given, as a save's has. */
function mergedEntity(
  { context: { schema, hookMade }, patch, original }: PatchWrite,
  values: Values,
  read: Values,
): Values {
  const entity = original ?? read;
  entity[schema.idProperty] = read[schema.idProperty];
  for (const { property, hidden } of schema.fields) {
    if (hidden && property in patch) setFinal(entity, property, values[property] ?? undefined);
    else if (!hidden && original) setFinal(entity, property, peek(read, property));
  }
  markAsRead(entity, hookMade);
  return entity;
}

/** `reply` is that of the change's last command, which is its read if it has one. */
export function resultOf(change: Change, reading: Reading | undefined, reply: Reply): unknown {
  const { write, values, firstStamps } = change;
  const read = reading?.decode(write.key, write.id, reply);
  switch (write.kind) {
    case 'delete':
      return reply === 1;
    case 'expire':
      return true;
    case 'update':
      if (write.addition) return read?.[write.addition.field.property];
      return read && write.isMerge ? mergedEntity(write, values, read) : read;
    default:
      for (const { property } of firstStamps) values[property] = read?.[property];
      return savedEntity(write, change);
  }
}
