import { expect } from 'chai';
import { Product, product, range } from '../behaviour/product';
import { describeWithSettings } from '../support/changed-settings';
import { failure, openRepository, STORAGES, streamedIds } from '../support/database';

describeWithSettings('at maxmemory', (settings) => {
  for (const RESP of [3, 2]) {
    for (const storage of STORAGES) {
      describe(`RESP${RESP}, ${storage}`, () => {
        let t;
        beforeEach(async () => {
          t = await openRepository(Product, { storage }, { clientOptions: { RESP } });
          await t.repository.saveMany(
            range(300).map((n) =>
              product(`p${n}`, { kind: n < 200 ? 'old' : 'new', price: n / 7, spot: [n, 0], body: 'fox' }),
            ),
          );
          await settings.set('maxmemory-policy', 'noeviction');
        });
        afterEach(async () => {
          await settings.restore();
          await t?.dispose();
        });

        for (const [where, limit] of [
          ['every primary', () => 1],
          // The first takes the queries, so on a cluster this is another.
          [
            'one primary',
            async (node, position) =>
              position === ((await t.db.server()).topology === 'cluster' ? 1 : 0) ? 1 : 0,
          ],
        ]) {
          it(`answers rightly or with OUT_OF_MEMORY when ${where} is full`, async () => {
            await settings.set('maxmemory', limit);
            const query = t.repository.query();
            const reads = [
              () => query.count(),
              async () => (await query.all()).length,
              async () => (await query.allowPartial().ids()).length,
              async () => (await streamedIds(query)).length,
              async () => (await query.nearest('spot', [0, 0], { k: 300 }).hits()).length,
              async () => (await query.orderBy('kind').orderBy('price').ids()).length,
              async () => (await query.aggregate((m) => ({ n: m.count() }))).n,
              async () => (await query.facets('kind')).kind.reduce((sum, { count }) => sum + count, 0),
            ];
            for (const read of reads)
              expect(
                await read().catch((error) => (error.code === 'OUT_OF_MEMORY' ? 300 : error)),
                String(read),
              ).to.equal(300);
          });
        }

        it('deletes by a filter', async () => {
          await settings.set('maxmemory', 1);
          expect((await failure(t.repository.save(product('more')))).code).to.equal('OUT_OF_MEMORY');
          expect(await t.repository.deleteWhere((p) => p.kind.eq('old').and(p.price.gte(50 / 7)))).to.equal(
            150,
          );
          await settings.restore();
          expect(await t.repository.count()).to.equal(150);
          expect(await t.repository.count({ kind: 'new' })).to.equal(100);
        });

        it('drops an index with its documents', async () => {
          await settings.set('maxmemory', 1);
          expect(await t.db.indexes.drop(t.entity, { deleteDocuments: true })).to.equal(true);
          expect(await t.repository.findByIds(range(300).map((n) => `p${n}`))).to.deep.equal([]);
        });
      });
    }
  }
});
