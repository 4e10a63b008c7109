import { createHash } from 'node:crypto';
import { RESERVED_PREFIX } from '../../schema/index-definition';
import { startOf } from '../../schema/namespace';

const SLOTS = 16384;

/** A key's cluster slot: the CRC-16/XMODEM of its hash tag, or of all of it where it has none. */
function slotOf(key: string): number {
  const tag = /^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key;
  let crc = 0;
  for (const byte of Buffer.from(tag)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1) & 0xffff;
  }
  return crc % SLOTS;
}

/** For each slot that was needed so far, the smallest whole number that hashes to it. */
const slotTags = new Map<number, number>();
let nextTag = 0;

function tagFor(slot: number): number {
  for (; !slotTags.has(slot); nextTag++) {
    const found = slotOf(String(nextTag));
    if (!slotTags.has(found)) slotTags.set(found, nextTag);
  }
  return slotTags.get(slot)!;
}

/** Names are digested because a brace in one would start a hash tag. */
function digest(name: string): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 16);
}

/** The start of the keys that mark a ledger's rewritten documents, in stored format 1. */
export function marksPrefix(ledger: string, namespace?: string): string {
  return `${startOf(namespace)}${RESERVED_PREFIX}rewritten:1:${digest(ledger)}:`;
}

/**
 * Gives the hash whose fields are the keys that one rewrite has changed. There is one for each
 * slot, so that a document and its mark are written in one atomic step on a cluster too.
 */
export function markKeys(ledger: string, rewrite: string, namespace?: string): (key: string) => string {
  const start = `${marksPrefix(ledger, namespace)}${digest(rewrite)}:`;
  return (key) => `${start}{${tagFor(slotOf(key))}}`;
}
