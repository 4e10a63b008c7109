import { expect } from 'chai';
import { Id, Tag } from 'redis-vector-orm';
import { STORAGES, useRepository } from '../support/database';

class Account {
  @Id() id!: string;
  @Tag() plan!: string;
  @Tag() status: string = 'active';
}

for (const storage of STORAGES) {
  describe(`an entity that the former release writes after a default was filled, ${storage}`, () => {
    const t = useRepository(Account, { storage }, { each: true });
    beforeEach(async () => {
      await t.repository.save({ id: 'shut', plan: 'free', status: 'shut' });
      await (storage === 'hash'
        ? t.raw('HSET', 'late', 'plan', 'free')
        : t.raw('JSON.SET', 'late', '$', '{"plan":"free"}'));
    });

    it('is spared by a deleteWhere that its default does not match', async () => {
      expect(await t.repository.deleteWhere((account) => account.status.ne('active'))).to.equal(1);
      expect((await t.repository.findById('late')).status).to.equal('active');
    });

    it('is deleted by one that it does match', async () => {
      expect(
        await t.repository.deleteWhere((account) => account.status.ne('shut').and(account.plan.eq('free'))),
      ).to.equal(1);
      expect(await t.repository.query().ids()).to.deep.equal(['shut']);
    });
  });
}
