import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { STORAGES, useRepository } from '../support/database';
import { Product, product } from './product';

const SOON = 0.4;
const AT = { spot: [0, 0] };

for (const storage of STORAGES) {
  describe(`a changed expiry, ${storage}`, () => {
    const t = useRepository(Product, { storage, ttl: SOON }, { each: true });
    const changes = (ttl) => ({
      expire: (id) => t.repository.expire(id, ttl),
      save: (id) => t.repository.save(product(id, AT), { ttl }),
      saveMany: (id) => t.repository.saveMany([product(id, AT)], { ttl }),
      update: (id) => t.repository.update(id, { price: 2 }, { ttl }),
      emptyUpdate: (id) => t.repository.update(id, {}, { ttl }),
    });

    async function expectFound(ids) {
      const query = t.repository.query();
      expect(await query.ids()).to.have.members(ids);
      expect(await query.where({ kind: 'tool' }).count()).to.equal(ids.length);
      expect(await query.nearest('spot', [0, 0], { k: 50 }).ids()).to.have.members(ids);
      expect((await t.repository.findByIds(ids)).length).to.equal(ids.length);
    }

    async function changeAll(from, to) {
      const ids = [];
      for (const [name, change] of Object.entries(changes(to))) {
        const id = `${name} from ${from} to ${to}`;
        await t.repository.save(product(id, AT), { ttl: from });
        await change(id);
        ids.push(id);
      }
      return ids;
    }

    it('is gone for queries too once it is removed, while the others expire', async () => {
      const kept = [...(await changeAll(undefined, null)), ...(await changeAll(1000, null))];
      const others = [...(await changeAll(null, SOON)), ...(await changeAll(1000, SOON))];
      await sleep(SOON * 1000 + 50);
      // Search 8.0.2 can lose a deadline, and then lists the key until a read or the server collects it.
      expect(await t.repository.findByIds(others)).to.deep.equal([]);
      await expectFound(kept);
      const stored = await t.raw(storage === 'hash' ? 'HKEYS' : 'JSON.GET', kept[0]);
      expect(String(stored)).to.contain('price').and.not.contain('__');
    });

    // Search 8.0.2 can give an entity the deadline of one that was saved later, so no short one is.
    it('can be lengthened, by centuries too', async () => {
      const kept = [];
      for (const ttl of [1000, 1e10, 9e11]) kept.push(...(await changeAll(undefined, ttl)));
      await sleep(SOON * 1000 + 50);
      await expectFound(kept);
    });

    it('is mended by expire where another client removed it', async () => {
      await t.repository.save(product('a', AT));
      await t.raw('PERSIST', 'a');
      await t.repository.expire('a', null);
      await sleep(SOON * 1000 + 50);
      await expectFound(['a']);
      expect(await t.repository.ttl('a')).to.equal(Infinity);
    });
  });
}
