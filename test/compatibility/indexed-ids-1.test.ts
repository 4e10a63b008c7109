import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { connect } from 'redis-vector-orm';
import { TEST_URL } from '../support/database';
import { DOCUMENTS, HASHES, InHash, InJson } from './indexed-ids-1-entities';

const COMMANDS = readFileSync(join(__dirname, '../fixtures/indexed-ids-1/commands.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

describe('stored ids, lists of numbers and milliseconds', () => {
  let db;

  before(async () => {
    db = await connect({ url: TEST_URL, entities: [InHash, InJson] });
    for (const command of COMMANDS)
      await db.command(command, { key: command[0].startsWith('FT.') ? undefined : command[1] });
  });

  after(async () => {
    for (const entity of [InHash, InJson]) await db.indexes.drop(entity, { deleteDocuments: true });
    await db.close();
  });

  it('are found by each id in the index, and read whole', async () => {
    for (const [entity, rows, other] of [
      [InHash, HASHES, (e) => e.email.eq('nobody')],
      [InJson, DOCUMENTS, (e) => e.sizes.has(0)],
    ]) {
      for (const row of rows)
        expect(
          structuredClone(await db.repository(entity).find((e) => e.id.eq(row.id).or(other(e)))),
        ).to.deep.equal([row]);
    }
  });

  it('are what this release would write, under the same indexes', async () => {
    for (const change of await db.synchronize({ recheck: true })) {
      expect(change).to.deep.include({ action: 'unchanged', filled: 0 });
      for (const text of change.changes) expect(text).to.match(/^hold the values of .* in the index$/);
    }
  });
});
