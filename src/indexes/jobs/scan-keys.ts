import type { Connection } from '../../connection/connection';
import { replyList, replyText } from '../../connection/reply';
import { ServerError } from '../../errors';
import type { IndexDefinition } from '../../schema/index-definition';

type Storage = IndexDefinition['storage'];

/** What TYPE calls the keys of each storage. */
export const KEY_TYPES: Record<Storage, string> = { hash: 'hash', json: 'ReJSON-RL' };

export const OTHER_STORAGE: Record<Storage, Storage> = { hash: 'json', json: 'hash' };

const SCAN_STEP = '1000';

/** The keys under a prefix on every primary, in batches. Like SCAN, it may give a key twice. */
export async function* scanKeys(
  connection: Connection,
  prefix: string,
  storage: Storage,
): AsyncGenerator<string[]> {
  const pattern = `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`;
  for (const node of await connection.primaries()) {
    let cursor = '0';
    do {
      const reply = await node
        .send(['SCAN', cursor, 'MATCH', pattern, 'COUNT', SCAN_STEP, 'TYPE', KEY_TYPES[storage]])
        .catch((error: unknown) => {
          // A server without the JSON module has no such keys, and may say so with an error.
          if (error instanceof ServerError && /unknown type/i.test(error.reply)) return ['0', []];
          throw error;
        });
      const [next, keys] = replyList(reply);
      cursor = replyText(next);
      if (replyList(keys).length > 0) yield replyList(keys).map(replyText);
    } while (cursor !== '0');
  }
}

export async function deleteKeys(
  connection: Connection,
  prefix: string,
  storage: Storage,
  beforeBatch: () => Promise<void>,
): Promise<void> {
  for await (const keys of scanKeys(connection, prefix, storage)) {
    await beforeBatch();
    await Promise.all(keys.map((key) => connection.send(['DEL', key], { key })));
  }
}
