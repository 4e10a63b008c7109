import { expect } from 'chai';
import { Id, Numeric } from 'redis-vector-orm';
import { streamedIds, useRepository } from '../support/database';

class Row {
  @Id() id!: string;
  @Numeric() n!: number;
}

const COUNT = 21_000;
const row = (n) => ({ id: `é${n}`, n });

describe('a long stream with no order', () => {
  const texts = [];
  const t = useRepository(Row, {}, { onCommand: ({ name, text }) => name !== 'HSET' && texts.push(text) });
  before(() => t.repository.saveMany(Array.from({ length: COUNT }, (_, n) => row(n))));

  it('gives each match once beside a writer, with no sort on the server', async () => {
    let writing = true;
    const writer = (async () => {
      for (let n = 0; writing; n += 101) await t.repository.save(row(n % COUNT));
    })();
    const ids = await streamedIds(t.repository.query().where((r) => r.n.gte(500))).finally(
      () => (writing = false),
    );
    await writer;
    expect(ids.sort()).to.deep.equal(Array.from({ length: COUNT - 500 }, (_, n) => row(n + 500).id).sort());
    expect(texts.filter((text) => text.startsWith('SCAN'))).to.not.have.length(0);
    expect(texts.filter((text) => text.includes('SORTBY'))).to.deep.equal([]);
  });

  it('does not give what the loop itself adds', async () => {
    let count = 0;
    for await (const { n } of t.repository.query().stream())
      if (count++ % 100 === 0) await t.repository.save(row(COUNT + n));
    expect(count).to.equal(COUNT);
  });
});
