import type { Values } from '../schema/entity-schema';
import { corruptValue, isBlank, leaveAbsent } from './instance';
import type { PreparedField } from './prepared-field';

/** Faster than `Buffer.equals` on names this short, which is a call into C++. */
export function sameBytes(a: Buffer, b: Buffer): boolean {
  if (a.length !== b.length) return false;
  for (let i = a.length - 1; i >= 0; i--) if (a[i] !== b[i]) return false;
  return true;
}

/** Reads a hash's flat list of names and values into `target`. Names that are not in `fields` are passed over. */
export function readHash(
  key: string,
  pairs: readonly unknown[],
  fields: readonly PreparedField[],
  target: Values,
): void {
  // Hashes mostly list their fields in the order declared, so each search starts where the last ended.
  let at = 0;
  for (const { field, property, nameBytes, codec } of fields) {
    let bytes: Buffer | null = null;
    for (let tried = 0; tried < pairs.length && bytes === null; tried += 2) {
      if (sameBytes(pairs[at] as Buffer, nameBytes)) bytes = pairs[at + 1] as Buffer | null;
      at = at + 2 === pairs.length ? 0 : at + 2;
    }
    if (bytes === null || !codec) {
      leaveAbsent(target, field);
      continue;
    }
    try {
      target[property] = codec.fromHash(bytes);
    } catch (error) {
      if (!isBlank(field, bytes)) throw corruptValue(key, field, error);
      leaveAbsent(target, field);
    }
  }
}
