import { EntityReader } from '../codec/entity-reader';
import { clearProperty } from '../codec/instance';
import { holdsFractions } from '../codec/json/json-lists';
import { prepareField } from '../codec/prepared-field';
import type { Reply, Sender } from '../connection/connection';
import { replyList, replyText } from '../connection/reply';
import { fieldOutside } from '../query/spec/scope';
import type { EntitySchema, FieldSchema, Values } from '../schema/entity-schema';
import { isCorrupt, isInScope, takeSnapshot } from './checked/snapshot';
import { targetOf } from './checked/write';
import type { WriteContext } from './context';
import { keyFor } from './ids';
import type { Reading, Storage } from './storage';

function someOfHash(reader: EntityReader, fields: readonly FieldSchema[]): Reading {
  const names = fields.map((field) => prepareField(field).nameBytes);
  return {
    read: (key) => ['HMGET', key, ...names],
    decode: (key, id, reply) =>
      reader.fromHash(
        key,
        id,
        replyList(reply).flatMap((value, at) => [names[at], value]),
      ),
  };
}

function someOfJson(reader: EntityReader, fields: readonly FieldSchema[]): Reading {
  // Only a reply to several paths names them.
  const paths = [...fields.map(({ jsonPath }) => jsonPath), '$.__exists'];
  return {
    read: (key) => ['JSON.GET', key, ...paths],
    decode(key, id, reply) {
      if (reply === null) return null;
      const matches = JSON.parse(replyText(reply)) as Record<string, unknown[]>;
      const members = fields.map(({ storedName, jsonPath }) => [storedName, matches[jsonPath]?.[0]]);
      return reader.fromJson(key, id, Object.fromEntries(members));
    },
  };
}

export function withoutHidden(schema: EntitySchema, entity: Values): Values {
  for (const { hidden, property } of schema.fields) if (hidden) clearProperty(entity, property);
  return entity;
}

/** Reads an entity without its hidden fields, which stay on the server where a read by name is exact. */
export function visibleReading(schema: EntitySchema, storage: Storage): Reading {
  const { selected } = schema;
  if (!selected) return storage;
  if (selected.length > 0 && (schema.storage === 'hash' || !selected.some(holdsFractions))) {
    const reader = new EntityReader(schema, selected, 'instance');
    return (schema.storage === 'hash' ? someOfHash : someOfJson)(reader, selected);
  }
  return {
    read: storage.read,
    decode(key, id, reply) {
      const entity = storage.decode(key, id, reply);
      return entity && withoutHidden(schema, entity);
    },
  };
}

function isAllAbsent(reply: Reply): boolean {
  return Array.isArray(reply) && reply.every((value) => value === null);
}

async function readInScope(context: WriteContext, sender: Sender, id: string): Promise<Values | null> {
  const { schema, storage, visible, scope } = context;
  const key = keyFor(schema, id);
  const options = { key, binary: storage.binary };
  if (!scope || ![...scope.keys()].some(({ hidden }) => hidden)) {
    const reply = await sender.send(visible.read(key), options);
    // Some of a hash's fields do not tell whether it exists.
    if (visible === storage || !isAllAbsent(reply)) {
      const entity = visible.decode(key, id, reply);
      return entity && scope && fieldOutside(scope, entity) ? null : entity;
    }
  }
  const entity = storage.decode(key, id, await sender.send(storage.read(key), options));
  return !entity || fieldOutside(scope, entity) ? null : withoutHidden(schema, entity);
}

export async function existsInScope(context: WriteContext, sender: Sender, id: string): Promise<boolean> {
  return isInScope(context, await takeSnapshot(sender, targetOf(context, id)));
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
