const SLOTS = 16384;

/** What decides a key's slot: its hash tag, or all of it where it has none. */
export function hashedPart(key: string): string {
  return /^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key;
}

/** A key's cluster slot, by CRC-16/XMODEM. The package cluster-key-slot is wrong for a `}` after an empty tag. */
export function slotOf(key: string): number {
  let crc = 0;
  for (const byte of Buffer.from(hashedPart(key))) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1) & 0xffff;
  }
  return crc % SLOTS;
}

/** For each slot that was needed so far, the smallest whole number that hashes to it. */
const slotTags = new Map<number, number>();
let nextTag = 0;

export function tagOfSlot(slot: number): number {
  for (; !slotTags.has(slot); nextTag++) {
    const found = slotOf(String(nextTag));
    if (!slotTags.has(found)) slotTags.set(found, nextTag);
  }
  return slotTags.get(slot)!;
}
