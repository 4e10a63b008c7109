import { randomFillSync } from 'node:crypto';
import { ulid } from 'ulid';
import { reasonOf } from '../codec/bad-value';
import { checkId } from '../codec/values/string';
import { ValidationError } from '../errors';
import type { EntitySchema, Values } from '../schema/entity-schema';

// By itself ulid asks the system for each random character, which costs more than the write.
const pool = new Uint8Array(4096);
let used = pool.length;

function random(): number {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  return pool[used++]! / 256;
}

/** The id that was given, or else the class's default, or else a ULID. */
export function idFor({ idProperty }: EntitySchema, input: Values, instance: Values): unknown {
  return input[idProperty] ?? instance[idProperty] ?? ulid(undefined, random);
}

/** The key for an id that a caller gave. */
export function keyFor({ name, prefix, idProperty }: EntitySchema, id: unknown): string {
  try {
    return prefix + checkId(id);
  } catch (error) {
    throw new ValidationError(name, [{ field: idProperty, message: reasonOf(error) }]);
  }
}
