import { peek } from '../../codec/accessors';
import { EntityReader } from '../../codec/entity-reader';
import type { Guard } from '../../connection/atomic';
import type { Reply, Sender } from '../../connection/sender';
import { OrmError } from '../../errors';
import { fieldOutside } from '../../query/spec/scope';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import { storageOf, type WriteContext } from '../context';
import type { Command } from '../storage';
import { existsGuard } from '../write-draft';
import type { Target } from './write';

/** What is known of an entity. */
export interface State {
  /** Each field's value, as a read gives it. Null if there is no entity. */
  readonly values: Values | null;
  /** By property, why a stored value could not be read. */
  readonly corrupt: ReadonlyMap<string, OrmError>;
}

export interface Snapshot extends State {
  /** They hold while the entity is as it was read. */
  readonly guards: readonly Guard[];
  /** The reply to `readFilterable`, if it was asked for. */
  readonly filterable: Reply;
}

export const INTACT: State['corrupt'] = new Map();

export function isCorrupt(error: unknown): error is OrmError {
  return error instanceof OrmError && error.code === 'CORRUPT_VALUE';
}

/** A write may be what mends a corrupt value, so the other fields are read all the same. */
function salvage({ context, key, id }: Target, reply: Reply): State {
  const { schema, connection } = context;
  const values: Values = {};
  const corrupt = new Map<string, OrmError>();
  for (const field of schema.fields) {
    const storage = storageOf(schema, new EntityReader(schema, [field]), connection);
    try {
      values[field.property] = storage.decode(key, id, reply)?.[field.property];
    } catch (error) {
      if (!isCorrupt(error)) throw error;
      corrupt.set(field.property, error);
    }
  }
  return { values, corrupt };
}

function stateOf(target: Target, reply: Reply): State {
  const { schema, storage } = target.context;
  try {
    const entity = storage.decode(target.key, target.id, reply);
    const entries = entity && schema.fields.map(({ property }) => [property, peek(entity, property)]);
    return { values: entries && (Object.fromEntries(entries) as Values), corrupt: INTACT };
  } catch (error) {
    if (!isCorrupt(error)) throw error;
    return salvage(target, reply);
  }
}

/** Reads an entity. Its guards cover the `watched` fields, or else all that is stored. */
export async function takeSnapshot(
  sender: Sender,
  target: Target,
  { watched, tested }: { watched?: readonly FieldSchema[] | undefined; tested?: boolean } = {},
): Promise<Snapshot> {
  const {
    key,
    context: { storage },
  } = target;
  const guarded = watched?.map((field) => storage.readField(key, field)) ?? [storage.readAsStored(key)];
  if (tested) guarded.unshift(storage.readFilterable(key));
  // The entity is read last, so that a write between the reads fails a guard.
  const wanted = [...guarded, storage.read(key)];
  const spelling = (read: Command): string => read.join('\0');
  const sent = new Map<string, Promise<Reply>>();
  const replies = await Promise.all(
    wanted.map((read) => {
      const reply = sent.get(spelling(read)) ?? sender.send(read, { key, binary: storage.binary });
      sent.set(spelling(read), reply);
      return reply;
    }),
  );
  const state = stateOf(target, replies.at(-1) ?? null);
  const guards = new Map<string, Guard>(
    guarded.map((read, at) => [
      spelling(read),
      { read, expect: [replies[at] ?? null].flat() as Guard['expect'] },
    ]),
  );
  return {
    ...state,
    guards: state.values ? [existsGuard(key, true), ...guards.values()] : [existsGuard(key, false)],
    filterable: tested ? (replies[0] ?? null) : null,
  };
}

/** Whether the entity exists, and lies in the repository's scope. */
export function isInScope({ scope }: WriteContext, { values, corrupt }: State): boolean {
  if (!values) return false;
  return (
    !scope ||
    (!fieldOutside(scope, values) && ![...scope.keys()].some(({ property }) => corrupt.has(property)))
  );
}
