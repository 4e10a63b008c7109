import { expect } from 'chai';
import { FULL, Product, product, range } from '../behaviour/product';
import { isCluster, ON_REDIS, STORAGES, useRepository } from '../support/database';

for (const storage of STORAGES) {
  (ON_REDIS ? describe : describe.skip)(`queries over RESP2, ${storage} (needs REDIS_URL)`, () => {
    const t = useRepository(Product, { storage }, { clientOptions: { RESP: 2 } });
    before(() =>
      t.repository.saveMany([
        FULL,
        ...range(250).map((n) => product(`p${n}`, { kind: `tag${n}`, price: n + 1 })),
      ]),
    );

    it('reads entities, scores, distances, pages and groups', async () => {
      const [hit] = await t.repository.query().search('hammer').nearest('spot', [0.5, 0]).hits();
      expect({ ...hit.entity }).to.deep.equal(FULL);
      expect(hit.distance).to.equal(4);
      expect(hit.score).to.be.above(0);
      expect(
        await t.repository.query().orderBy('price').orderBy('kind').offset(1).limit(2).ids(),
      ).to.deep.equal(['p0', 'p1']);
      expect(await t.repository.query().facets('active')).to.deep.equal({
        active: [{ value: false, count: 1 }],
      });
    });

    it('notices a prefix with too many terms, of which RESP2 gives no warning', async function () {
      if (await isCluster(t.db)) this.skip();
      expect(await t.repository.count((p) => p.kind.startsWith('tag24'))).to.equal(11);
      expect(await t.repository.find((p) => p.kind.startsWith('tag'))).to.have.length(250);
    });
  });
}
