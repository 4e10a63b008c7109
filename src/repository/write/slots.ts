import type { Connection } from '../../connection/connection';
import { isSharded } from '../../connection/server/facts';
import { hashedPart, slotOf, tagOfSlot } from '../../engine/slots';

/** A hash tag that puts another key in the same cluster slot. */
export function tagFor(key: string): string {
  const own = hashedPart(key);
  return own.includes('}') ? String(tagOfSlot(slotOf(key))) : own;
}

/** Two of the keys that no atomic step can hold together, if there are such. */
export async function keysApart(
  connection: Connection,
  keys: readonly string[],
): Promise<[string, string] | undefined> {
  const [first = ''] = keys;
  const slot = slotOf(first);
  const other = keys.find((key) => slotOf(key) !== slot);
  if (other === undefined) return undefined;
  return connection.clustered || isSharded(await connection.server.facts()) ? [first, other] : undefined;
}
