import type { Connection } from '../../connection/connection';
import { scanKeys } from '../../connection/scan-keys';
import type { IndexDefinition } from '../../schema/index-definition';

type Storage = IndexDefinition['storage'];

export const OTHER_STORAGE: Record<Storage, Storage> = { hash: 'json', json: 'hash' };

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
