import { EntityReader } from '../codec/entity-reader';
import { clearProperty } from '../codec/instance';
import { holdsFractions } from '../codec/json/json-lists';
import type { Reply, Sender } from '../connection/connection';
import { fieldOutside } from '../query/spec/scope';
import type { EntitySchema, Values } from '../schema/entity-schema';
import type { WriteContext } from './context';
import { keyFor } from './ids';
import type { Reading, Storage } from './storage/storage';
import { isCorrupt, readState } from './write/state';

export function withoutHidden(schema: EntitySchema, entity: Values): Values {
  for (const { hidden, property } of schema.fields) if (hidden) clearProperty(entity, property);
  return entity;
}

/** Reads an entity without its hidden fields, which stay on the server where a read by name is exact. */
export function visibleReading(schema: EntitySchema, storage: Storage, whole: Reading): Reading {
  const { selected } = schema;
  if (!selected) return whole;
  if (selected.length > 0 && (schema.storage === 'hash' || !selected.some(holdsFractions)))
    return storage.some(new EntityReader(schema, selected, 'instance'), selected);
  return {
    read: whole.read,
    decode(key, id, reply) {
      const entity = whole.decode(key, id, reply);
      return entity && withoutHidden(schema, entity);
    },
  };
}

function isAllAbsent(reply: Reply): boolean {
  return Array.isArray(reply) && reply.every((value) => value === null);
}

async function readInScope(context: WriteContext, sender: Sender, id: string): Promise<Values | null> {
  const { schema, storage, whole, visible, scope } = context;
  const key = keyFor(schema, id);
  const options = { key, binary: storage.binary };
  if (!scope || ![...scope.keys()].some(({ hidden }) => hidden)) {
    const reply = await sender.send(visible.read(key), options);
    // Some of a hash's fields do not tell whether it exists.
    if (visible === whole || !isAllAbsent(reply)) {
      const entity = visible.decode(key, id, reply);
      return entity && scope && fieldOutside(scope, entity) ? null : entity;
    }
  }
  const entity = whole.decode(key, id, await sender.send(whole.read(key), options));
  return !entity || fieldOutside(scope, entity) ? null : withoutHidden(schema, entity);
}

export async function existsInScope(context: WriteContext, sender: Sender, id: string): Promise<boolean> {
  return (await readState(sender, { context, id, key: keyFor(context.schema, id) }, true)).isInScope(context);
}

/** The entity as a caller may see it, or null if there is none in the scope. */
export function readEntity(context: WriteContext, sender: Sender, id: string): Promise<Values | null> {
  const reading = readInScope(context, sender, id);
  if (!context.scope) return reading;
  return reading.catch(async (error: unknown) => {
    // The error quotes a stored value, which may be another scope's.
    if (isCorrupt(error) && !(await existsInScope(context, sender, id))) return null;
    throw error;
  });
}
