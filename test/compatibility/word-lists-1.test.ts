import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { and, connect } from 'redis-vector-orm';
import { analyse } from '../../src/codec/text/analyser';
import { TEST_URL } from '../support/database';
import { DOCUMENT, HASH, InHash, InJson } from './word-lists-1-entities';

const COMMANDS = readFileSync(join(__dirname, '../fixtures/word-lists-1/commands.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

const keyOf = ([name, key]) => (name.startsWith('FT.') ? undefined : key);

describe('stored word lists', () => {
  let db;
  const send = (...command) => db.command(command, { key: keyOf(command) });

  before(async () => {
    db = await connect({ url: TEST_URL, entities: [InHash, InJson] });
    for (const command of COMMANDS) await send(...command);
  });

  after(async () => {
    for (const entity of [InHash, InJson]) await db.indexes.drop(entity, { deleteDocuments: true });
    await db.close();
  });

  for (const [title, entity, expected] of [
    ['a hash', InHash, HASH],
    ['a JSON document', InJson, DOCUMENT],
  ]) {
    it(`find ${title}, which reads whole`, async () => {
      const found = await db
        .repository(entity)
        .find((e) =>
          and(
            e.title.exact.eq('IT'),
            e.body.eq('policy final'),
            e.body.matches('example snake 東京'),
            e.body.contains('bcd'),
            e.place.matches('istanbul cafe'),
            entity === InJson && e.sections.text.matches('words'),
          ),
        );
      expect(structuredClone(found)).to.deep.equal([expected]);
    });
  }

  it('are what this release would write, under the same indexes', async () => {
    for (const change of await db.synchronize({ recheck: true }))
      expect(change).to.deep.include({ action: 'unchanged', changes: [], filled: 0 });
  });

  it("come from an analysis that is the same on every host's Unicode", () => {
    let text = '';
    for (let point = 0; point < 0x20000; point++)
      if (point < 0xd800 || point > 0xdfff) text += `a${String.fromCodePoint(point)}\u0301 `;
    const words = analyse(text, false).words.map(({ term }) => term);
    expect(createHash('sha256').update(words.join(' ')).digest('hex').slice(0, 16)).to.equal(
      '16f56b1e703e5c9d',
    );
  });
});
