import { ServerError } from '../errors';
import type { Connection } from './connection';
import { replyList, replyText } from './reply';

/** What TYPE calls the keys of each storage. */
export const KEY_TYPES = { hash: 'hash', json: 'ReJSON-RL' };

const SCAN_STEP = '1000';

/** The keys under a prefix on every primary, in batches. Like SCAN, it may give a key twice. */
export async function* scanKeys(
  connection: Connection,
  prefix: string,
  storage: keyof typeof KEY_TYPES,
): AsyncGenerator<string[]> {
  const pattern = `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`;
  for (const node of await connection.primaries()) {
    let cursor = '0';
    do {
      const reply = await node
        .send(['SCAN', cursor, 'MATCH', pattern, 'COUNT', SCAN_STEP, 'TYPE', KEY_TYPES[storage]])
        .catch((error: unknown) => {
          // A server without the JSON module has no such keys, and may say so with an error.
          if (error instanceof ServerError && /^ERR unknown type name/i.test(error.reply)) return ['0', []];
          throw error;
        });
      const [next, keys] = replyList(reply);
      cursor = replyText(next);
      if (replyList(keys).length > 0) yield replyList(keys).map(replyText);
    } while (cursor !== '0');
  }
}
