import { createHash } from 'node:crypto';
import type { Embed } from 'redis-vector-orm';

/** Stands in for a model: texts get nearby vectors when their words start with the same four letters. */
export const embed: Embed = (texts, { dims }) =>
  texts.map((text) => {
    const vector = new Float32Array(dims);
    for (const word of text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [text]) {
      const digest = createHash('sha256').update(word.slice(0, 4)).digest();
      vector[digest.readUInt32LE() % dims]! += 1;
    }
    return vector;
  });
