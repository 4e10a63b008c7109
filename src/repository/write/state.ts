import { peek } from '../../codec/accessors';
import { defaultOf } from '../../codec/instance';
import type { Sender } from '../../connection/sender';
import { OrmError } from '../../errors';
import { fieldOutside } from '../../query/spec/scope';
import type { FieldSchema } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import type { Reading, Snapshot } from '../storage/storage';
import { type Change, type Target, writesField } from './writes';

export function isCorrupt(error: unknown): error is OrmError {
  return error instanceof OrmError && error.code === 'CORRUPT_VALUE';
}

/**
 * What is known of one entity while the writes to it are worked out: what was read, and the changes so far. It
 * notes each stored field that is looked at, and the write is sent under a guard that those are unchanged.
 * Fields go by their stored names, as a hot reload can bring two copies of a class to one entity.
 */
export class EntityState {
  readonly changes: Change[] = [];
  readonly watched = new Map<string, FieldSchema>();
  exists: boolean;
  /** Each stored field's value, or the error that it gave. A default may be random, so it too is worked out once. */
  #decoded: Map<string, unknown> | undefined;
  /** The last change of each field. */
  #written: Map<string, Change> | undefined;
  #wasDeleted = false;
  /** The patches since the version was last written, each of which the server counts. */
  #patches = 0;

  /** The snapshot is null where there is no entity, and undefined for a blind write. */
  constructor(
    readonly target: Target,
    readonly snapshot: Snapshot | null | undefined,
  ) {
    this.exists = Boolean(snapshot);
  }

  get isBlind(): boolean {
    return this.snapshot === undefined;
  }

  watch(field: FieldSchema): void {
    this.watched.set(field.storedName, field);
  }

  /** The value as a read would now give it, but for setters. It throws where the stored one is corrupt. */
  valueOf(field: FieldSchema): unknown {
    if (!this.#written?.has(field.storedName)) this.watch(field);
    const value = this.#current(field);
    if (isCorrupt(value)) throw value;
    return value;
  }

  /** The same with no watch, and undefined for a corrupt value. */
  glance(field: FieldSchema): unknown {
    const value = this.#current(field);
    return isCorrupt(value) ? undefined : value;
  }

  /** The same with a watch. */
  readable(field: FieldSchema): unknown {
    this.watch(field);
    return this.glance(field);
  }

  refuseCorrupt(field: FieldSchema): void {
    const value = this.#current(field);
    if (isCorrupt(value)) throw value;
  }

  /** The value that the index has: before any change, and with no default. */
  indexed(field: FieldSchema): unknown {
    this.watch(field);
    const member = this.snapshot?.member(field.storedName) ?? 'null';
    const value = member === 'null' ? undefined : this.#stored(field);
    return isCorrupt(value) ? undefined : value;
  }

  isWritten({ storedName }: FieldSchema): boolean {
    return this.#written?.has(storedName) ?? false;
  }

  /** Whether the entity exists, and lies in the repository's scope. */
  isInScope({ scope }: WriteContext): boolean {
    if (!this.exists || !scope) return this.exists;
    const fields = [...scope.keys()];
    const values = Object.fromEntries(fields.map((field) => [field.property, this.readable(field)]));
    return !fields.some((field) => isCorrupt(this.#current(field))) && !fieldOutside(scope, values);
  }

  add(change: Change): void {
    this.changes.push(change);
    const { write } = change;
    if (this.isBlind || write.kind === 'expire') return;
    this.exists = write.kind !== 'delete';
    this.#patches = write.kind === 'update' ? this.#patches + 1 : 0;
    if (!this.exists) [this.#written, this.#wasDeleted] = [undefined, true];
    write.context.schema.fields.forEach((field, at) => {
      if (writesField(change, field, at)) (this.#written ??= new Map()).set(field.storedName, change);
    });
  }

  #current(field: FieldSchema): unknown {
    const change = this.#written?.get(field.storedName);
    const value = change ? writtenValue(change, field) : this.#wasDeleted ? undefined : this.#stored(field);
    return field.kind === 'version' && typeof value === 'number' ? value + this.#patches : value;
  }

  #stored(field: FieldSchema): unknown {
    const { snapshot, target } = this;
    if (!snapshot) return undefined;
    const decoded = (this.#decoded ??= new Map());
    if (decoded.has(field.storedName)) return decoded.get(field.storedName);
    let value: unknown;
    try {
      value = snapshot.value(field);
      if (value === undefined) value = defaultOf(target.context.schema, field);
    } catch (error) {
      if (!isCorrupt(error)) throw error;
      value = error;
    }
    decoded.set(field.storedName, value);
    return value;
  }
}

function writtenValue({ write, values, encoded }: Change, { storedName }: FieldSchema): unknown {
  const { fields } = write.context.schema;
  const at = fields.findIndex((field) => field.storedName === storedName);
  return encoded[at] === null ? undefined : peek(values, fields[at]!.property);
}

/** Reads an entity. With `filterable`, what no filter can test may be left out. */
export async function readState(sender: Sender, target: Target, filterable = false): Promise<EntityState> {
  const { context, id, key } = target;
  const { storage } = context;
  const read = async (reading: Reading<Snapshot>): Promise<Snapshot | null> =>
    reading.decode(key, id, await sender.send(reading.read(key), { key, binary: storage.binary }));
  const part = filterable ? await read(storage.filterable) : null;
  return new EntityState(target, part ?? (await read(storage.snapshot)));
}
