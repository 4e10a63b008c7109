import { expect } from 'chai';
import { Id, Numeric, Tag, Vector } from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { describeWithSettings } from '../support/changed-settings';
import { STORAGES, streamedIds, useRepository } from '../support/database';

const CAP = 10_000;
const MATCHES = 25_000;

class Row {
  @Id() id!: string;
  @Tag() kind!: string;
  @Numeric() rank!: number;
  @Vector({ dims: 1, metric: 'l2', algorithm: 'flat' }) spot!: number[];
}

const row = (n) => ({ id: `r${n}`, kind: n < MATCHES ? 'wanted' : 'other', rank: n, spot: [n / 8] });
const ids = (count, from = 0) =>
  range(count)
    .map((n) => `r${from + n}`)
    .join();
const byRank = (found) => found.toSorted((a, b) => a.slice(1) - b.slice(1)).join();

describeWithSettings('both result caps at 10,000', (settings) => {
  for (const storage of STORAGES) {
    describe(storage, function () {
      this.timeout(300_000);
      const t = useRepository(Row, { storage });
      const wanted = () => t.repository.query().where({ kind: 'wanted' });
      before(() => t.repository.saveMany(range(MATCHES + 500).map((n) => row((n * 7) % (MATCHES + 500)))));
      beforeEach(async () => {
        await settings.set('search-max-search-results', CAP);
        await settings.set('search-max-aggregate-results', CAP);
      });

      it('streams 25,000 matches once each, also while they are saved again', async () => {
        let done = false;
        const writing = (async () => {
          while (!done) await t.repository.saveMany(range(10).map(row));
        })();
        const found = await streamedIds(wanted()).finally(() => (done = true));
        await writing;
        expect(byRank(found) === ids(MATCHES)).to.equal(true);
      });

      it('keeps their order', async () => {
        expect((await streamedIds(wanted().orderBy('rank'))).join() === ids(MATCHES)).to.equal(true);
        expect((await wanted().orderBy('rank').offset(20_000).limit(5).ids()).join()).to.equal(
          ids(5, 20_000),
        );
        const near = await wanted()
          .within('spot', [0], { distance: 1500 ** 2 })
          .ids();
        expect(near.length).to.equal(12_001);
        expect(near.findIndex((id, at) => id !== `r${at}`)).to.equal(-1);
      });

      it('gives them all from all()', async () => {
        expect(byRank((await wanted().all()).map(({ id }) => id)) === ids(MATCHES)).to.equal(true);
      });

      it('gives a group for each', async () => {
        expect(
          await wanted()
            .timeout(0)
            .groupBy('rank')
            .aggregate((m) => ({ n: m.count() })),
        ).to.have.length(MATCHES);
      });

      it('deletes them, and nothing else', async () => {
        expect(await t.repository.deleteWhere({ kind: 'wanted' })).to.equal(MATCHES);
        expect(await t.repository.count()).to.equal(500);
      });
    });
  }
});
