import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { database } from '../../src/database/connect';
import { openConnection } from '../../src/database/open-connection';
import { registerEntities } from '../../src/schema/register';
import { TEST_URL } from '../support/database';

const COMMANDS = readFileSync(join(__dirname, '../fixtures/other-tools/commands.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line).map((word) => (word.hex ? Buffer.from(word.hex, 'hex') : word)));

/** For each test of the enclosing `describe`, the recorded indexes and documents in a namespace of its own. */
export function useOtherTools() {
  const t = {
    connection: undefined,
    namespace: '',
    /** Sends a command whose first argument is a key or an index of the namespace. */
    send(name, subject, ...rest) {
      const key = `${t.namespace}:${subject}`;
      const words = rest.map((word, at) => (rest[at - 2] === 'PREFIX' ? `${t.namespace}:${word}` : word));
      return t.connection.send([name, key, ...words], name.startsWith('FT.') ? {} : { key });
    },
    json: async (key) => JSON.parse(await t.send('JSON.GET', key)),
    indexes: async () => (await t.open().indexes.list()).map(({ index }) => index),
    open: (...entities) => database(t.connection, registerEntities(entities), { namespace: t.namespace }),
    async sync(db, options = {}) {
      const warnings = [];
      const onProgress = (step) => step.kind === 'warning' && warnings.push(step.message);
      return { ...(await db.synchronize({ onProgress, ...options }))[0], warnings };
    },
  };
  before(async () => void (t.connection = await openConnection({ url: TEST_URL })));
  beforeEach(async () => {
    t.namespace = `test_${randomBytes(4).toString('hex')}`;
    for (const [name, subject, ...rest] of COMMANDS) await t.send(name, subject, ...rest);
  });
  afterEach(async () => {
    for (const index of await t.indexes()) await t.connection.send(['FT.DROPINDEX', index]);
    for (const node of await t.connection.primaries()) {
      let cursor = '0';
      do {
        const [next, keys] = await node.send(['SCAN', cursor, 'MATCH', `${t.namespace}:*`, 'COUNT', '10000']);
        for (const key of keys) await t.connection.send(['DEL', key], { key });
        cursor = next;
      } while (cursor !== '0');
    }
  });
  after(() => t.connection.close());
  return t;
}
