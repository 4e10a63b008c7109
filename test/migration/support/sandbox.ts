import { randomUUID } from 'node:crypto';
import type { Connection } from '../../../src/connection/connection';
import { replyList, replyMap } from '../../../src/connection/reply';
import { openConnection } from '../../../src/database/open-connection';
import { indexNames } from '../../../src/indexes/index-state';
import { Indexes } from '../../../src/indexes/indexes';
import { Migrations } from '../../../src/migration/migrations';
import type { Migration } from '../../../src/migration/define-migration';
import { recordKey } from '../../../src/indexes/jobs/records';
import { marksPrefix } from '../../../src/migration/rewrite/marks';
import type { IndexDefinition, IndexField } from '../../../src/schema/index-definition';

export const ENGINE_URL = process.env.REDIS_URL || 'memory://';

export const AGE: IndexField = { name: 'age', type: 'numeric' };
export const JOB: IndexField = { name: 'job', type: 'tag' };

/** One test's own index name, prefix and ledger on a server that others may share. */
export class Sandbox {
  readonly name = `test-${randomUUID().slice(0, 13)}`;
  readonly prefix = `${this.name}:`;
  readonly ledgerKey = recordKey('ledger', this.name);
  readonly indexKey = recordKey('index', this.name);

  constructor(readonly connection: Connection) {}

  definition(...fields: IndexField[]): IndexDefinition {
    return { name: this.name, prefix: this.prefix, storage: 'hash', fields };
  }

  migrations(modules: Record<string, Migration>, connection = this.connection): Migrations {
    return new Migrations(connection, { modules, ledger: this.name });
  }

  /** Sends a command whose first argument is a key. */
  onKey(command: string, key: string, ...args: (string | Buffer)[]) {
    return this.connection.send([command, key, ...args], { key });
  }

  onDocument(command: string, id: string | number, ...args: (string | Buffer)[]) {
    return this.onKey(command, this.prefix + id, ...args);
  }

  /** Stores hashes 0, 1, … whose age is their id. */
  async fill(count: number): Promise<void> {
    const ids = Array.from({ length: count }, (_, id) => String(id));
    await Promise.all(ids.map((id) => this.onDocument('HSET', id, 'age', id, 'job', 'cook')));
  }

  async hash(id: string | number) {
    return Object.fromEntries(replyMap(await this.onDocument('HGETALL', id)));
  }

  async ages(count: number): Promise<number[]> {
    return Promise.all(Array.from({ length: count }, async (_, id) => Number((await this.hash(id)).age)));
  }

  async count(query = '*'): Promise<number> {
    const reply = await this.connection.send([
      'FT.SEARCH',
      this.name,
      query,
      'LIMIT',
      '0',
      '0',
      'DIALECT',
      '2',
    ]);
    return Number(
      this.connection.protocol === 3 ? replyMap(reply).get('total_results') : replyList(reply)[0],
    );
  }

  async indexes(): Promise<string[]> {
    return (await indexNames(this.connection)).filter((index) => index.startsWith(this.name));
  }

  /** Every key of this sandbox, the library's own included. */
  async keys(): Promise<string[]> {
    const keys = new Set<string>();
    for (const node of await this.connection.primaries()) {
      for (const pattern of [`*${this.name}*`, `${marksPrefix(this.name)}*`]) {
        let cursor = '0';
        do {
          const [next, found] = replyList(
            await node.send(['SCAN', cursor, 'MATCH', pattern, 'COUNT', '10000']),
          );
          for (const key of replyList(found)) keys.add(String(key));
          cursor = String(next);
        } while (cursor !== '0');
      }
    }
    return [...keys].sort();
  }

  async ownKeys(): Promise<string[]> {
    return (await this.keys()).filter((key) => key.startsWith('redis-vector-orm:'));
  }

  async deleteKeys(): Promise<void> {
    await Promise.all((await this.keys()).map((key) => this.onKey('DEL', key)));
  }

  async remove(): Promise<void> {
    await this.deleteKeys();
    // A server without the query engine has no indexes.
    for (const index of await this.indexes().catch(() => [])) await new Indexes(this.connection).drop(index);
  }
}

/** Call inside a `describe`. Gives a function that makes sandboxes, which are removed after each test. */
export function useSandboxes(url: () => string = () => ENGINE_URL): () => Sandbox {
  let connection: Connection;
  const made: Sandbox[] = [];
  before(async () => {
    connection = await openConnection({ url: url(), commandTimeout: 30_000 });
  });
  afterEach(async () => {
    for (const sandbox of made.splice(0)) await sandbox.remove();
  });
  after(() => connection.close());
  return () => made[made.push(new Sandbox(connection)) - 1]!;
}
