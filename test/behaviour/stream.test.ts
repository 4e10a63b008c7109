import { expect } from 'chai';
import { Id, Numeric, Tag, Timestamp, Vector } from 'redis-vector-orm';
import { isCluster, STORAGES, useRepository } from '../support/database';
import { range } from './product';

const SIZE = 2500;

class Item {
  @Id() id!: string;
  @Numeric() rank!: number;
  @Tag() state!: string;
  @Timestamp() at!: Date;
  @Vector({ dims: 1, metric: 'l2', algorithm: 'flat' }) spot!: number[];
}

async function collect(stream) {
  const ranks = [];
  for await (const { rank } of stream) ranks.push(rank);
  return ranks;
}

const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

for (const storage of STORAGES) {
  describe(`long results, ${storage}`, () => {
    const t = useRepository(Item, { storage }, { each: true });
    const query = () => t.repository.query();
    const shuffled = range(SIZE).map((n) => (n * 7) % SIZE);
    beforeEach(() =>
      t.repository.saveMany(
        shuffled.map((rank) => ({
          id: `i${rank}`,
          rank,
          state: 'new',
          at: new Date(1742147139000 + rank),
          spot: [rank],
        })),
      ),
    );

    it('streams every match once, in order where sorted', async () => {
      expect(ascending(await collect(query().stream()))).to.deep.equal(range(SIZE));
      expect(
        await collect(query().orderBy('rank', 'desc').select('rank').stream({ batchSize: 333 })),
      ).to.deep.equal(range(SIZE).reverse());
      expect(await collect(query().orderBy('at').stream())).to.deep.equal(range(SIZE));
      expect(await collect(query().orderBy('rank').offset(1200).limit(3).stream())).to.deep.equal([
        1200, 1201, 1202,
      ]);
      expect(await collect(query().nearest('spot', [0], { k: 25 }).stream({ batchSize: 10 }))).to.deep.equal(
        range(25),
      );
      expect(await collect(query().where({ state: 'none' }).stream())).to.deep.equal([]);
    });

    it('returns every match from all(), with its distance', async () => {
      const hits = await query()
        .within('spot', [0], { distance: 1500 ** 2 })
        .hits();
      expect(hits.map(({ entity, distance }) => [entity.rank, distance])).to.deep.equal(
        range(1501).map((n) => [n, n * n]),
      );
      expect(new Set(await query().offset(10).ids()).size).to.equal(SIZE - 10);
    });

    it('neither repeats nor misses entities that are saved while it runs', async () => {
      for (const where of [undefined, { state: 'new' }]) {
        const seen = [];
        for await (const item of query().where(where).stream({ batchSize: 500 })) {
          if (seen.push(item.rank) % 500 === 1)
            await t.repository.saveMany(await t.repository.findByIds(range(SIZE).map((n) => `i${n}`)));
        }
        expect(ascending(seen)).to.deep.equal(range(SIZE));
      }
    });

    it('leaves out what was deleted or left the filter meanwhile', async () => {
      const stream = query().where({ state: 'new' }).orderBy('rank').limit(30).stream({ batchSize: 10 });
      await stream.next();
      await t.repository.delete('i25');
      await t.repository.update('i26', { state: 'done' });
      expect(await collect(stream)).to.deep.equal(range(30).filter((n) => ![0, 25, 26].includes(n)));
    });

    it('releases its cursor when the loop ends early', async function () {
      // A cluster does not count its cursors by index.
      if (await isCluster(t.db)) this.skip();
      // Where no script can keep writes out of a query, the keys wait in the client.
      if ((await t.db.server()).problems.some(({ setting }) => setting === 'search-workers')) this.skip();
      const openCursors = async () => {
        const info = await t.db.command(['FT.INFO', t.name]);
        const stats = info[info.indexOf('cursor_stats') + 1];
        return Number(stats[stats.indexOf('index_total') + 1]);
      };
      for await (const item of query().stream({ batchSize: 10 })) {
        if (item && (await openCursors()) > 0) break;
        expect.fail('the stream holds no cursor');
      }
      expect(await openCursors()).to.equal(0);
    });

    it('gives the whole answer or an error when time runs out', async () => {
      const slow = query()
        .where((item) => item.rank.notIn(range(2000)))
        .timeout(1);
      expect(await slow.count().catch(({ code }) => code)).to.be.oneOf([SIZE - 2000, 'PARTIAL_RESULT']);
    });

    it('deletes any number of matches', async () => {
      expect(await t.repository.deleteWhere((item) => item.rank.gte(100))).to.equal(SIZE - 100);
      expect(ascending(await collect(query().stream()))).to.deep.equal(range(100));
    });
  });
}
