import { expect } from 'chai';
import { BeforeSave, Id, Numeric, Tag, Timestamp, ValidationError, Version } from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { expectFailure, STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { beforeFirstWrite, idsOf, useService, writesEntity } from './support';

class Task {
  @Id() id!: string;
  @Tag() tenant!: string;
  @Tag() status = 'open';
  @Numeric() points = 0;
  @Numeric({ optional: true }) views?: number;
  @Timestamp({ optional: true }) deletedAt?: Date;
  @Version() version!: number;
}

class Escaping {
  @Id() id!: string;
  @Tag({ select: false }) tenant!: string;
  @Tag({ optional: true }) moveTo?: string;

  @BeforeSave()
  move() {
    this.tenant = this.moveTo ?? this.tenant;
  }
}

for (const storage of STORAGES) {
  describe(`the writes of a scoped repository, ${storage}`, () => {
    const t = useService({ tasks: Task, escaping: Escaping }, storage);
    const acme = (tasks = t.tasks) => tasks.scope({ tenant: 'acme' });

    it("get the scope's values, ahead of the class's defaults", async () => {
      const done = acme().scope({ status: 'done' });
      const own = Object.assign(new t.classes.tasks(), { status: 'done' });
      const entities = [
        done.create(),
        await done.save({}),
        await done.insert(own),
        ...(await done.saveMany([{}])),
        await done.upsert({}),
      ];
      for (const entity of [...entities, own]) expect(entity).to.include({ tenant: 'acme', status: 'done' });
      expect(await t.tasks.count({ tenant: 'acme', status: 'done' })).to.equal(4);
    });

    it('cannot leave it, by a value or by a hook', async () => {
      await acme().save({ id: 'a' });
      await acme(t.escaping).save({ id: 'a' });
      const writes = [
        () => acme().save({ tenant: 'ACME' }),
        () => acme().update('a', { tenant: 'other' }),
        () => acme().updateWhere({ status: 'open' }, { tenant: 'other' }),
        () => acme().replaceWhere({ status: 'open' }, [{ tenant: 'other' }]),
        () => acme().scope({ points: 0 }).increment('a', 'points'),
        () => acme(t.escaping).save({ moveTo: 'other' }),
        () => acme(t.escaping).update('a', { moveTo: 'other' }),
      ];
      for (const write of writes) await expectFailure(write, ValidationError, /must keep the value .* scope/);
      expect((await t.tasks.find()).map(({ id, version }) => [id, version])).to.deep.equal([['a', 1]]);
      expect({ ...(await acme(t.escaping).findById('a')) }).to.deep.equal({ id: 'a' });
      expect(await t.escaping.scope({ tenant: 'other' }).findById('a')).to.equal(null);
    });

    it('spare an entity that another writer moves out between the read and the write', async () => {
      const writes = [
        (tasks) => failureOf(tasks.update('a', { points: 1 }), 'NOT_FOUND'),
        (tasks) => failureOf(tasks.increment('a', 'points'), 'NOT_FOUND'),
        (tasks) => failureOf(tasks.upsert({ id: 'a', points: 1 }), 'ALREADY_EXISTS'),
        async (tasks) => expect(await tasks.delete('a')).to.equal(false),
        async (tasks) => expect(await tasks.updateWhere({ points: 0 }, { points: 1 })).to.equal(0),
      ];
      // The second attempt has a narrower guard than the first.
      for (const [write, attempt] of writes.flatMap((one) => [
        [one, 1],
        [one, 2],
      ])) {
        await t.tasks.upsert({ id: 'a', tenant: 'acme' });
        let attempts = 0;
        const { tasks } = t.service(async (command, send) => {
          if (writesEntity(command) && ++attempts <= attempt)
            await t.setRaw('tasks:a', ...(attempts === attempt ? ['tenant', 'other'] : ['views', 1]));
          return send();
        });
        await write(acme(tasks));
        expect(await t.tasks.findById('a')).to.include({ tenant: 'other', points: 0 });
      }
    });

    it('do not overwrite an entity that another scope creates meanwhile', async () => {
      const { tasks } = t.service(beforeFirstWrite(() => t.tasks.save({ id: 'a', tenant: 'other' })));
      await failureOf(acme(tasks).upsert({ id: 'a' }), 'ALREADY_EXISTS');
      expect(await t.tasks.findById('a')).to.include({ tenant: 'other' });
    });

    it('get through beside a writer that changes another field before each attempt', async () => {
      await acme().save({ id: 'a' });
      const { tasks } = t.service(async (command, send) => {
        if (writesEntity(command)) await t.tasks.increment('a', 'views');
        return send();
      });
      expect(await acme(tasks).update('a', { points: 5 })).to.include({ points: 5, views: 2, version: 4 });
    });

    it('lose no increment', async () => {
      await acme().save({ id: 'a' });
      const services = range(3).map(() => t.service().tasks);
      const sums = await Promise.all(
        services.flatMap((tasks) => range(20).map(() => acme(tasks).increment('a', 'points'))),
      );
      expect(sums).to.have.members(range(60).map((n) => n + 1));
    });

    it('keep the order of an id that a saveMany has several times', async () => {
      const rows = range(9).map((n) => ({ id: `n${n % 3}`, points: n, version: Math.floor(n / 3) }));
      for (const batchSize of [2, 128]) {
        await acme().saveMany(rows, { batchSize });
        expect((await t.tasks.find()).map(({ points }) => points)).to.have.members([6, 7, 8]);
        await t.tasks.deleteWhere({ tenant: 'acme' });
      }
    });

    it('mend a corrupt value, and write nothing beside one that stays', async () => {
      for (const mend of [
        () => acme().update('a', { points: 1 }),
        () => acme().upsert({ id: 'a', points: 1 }),
      ]) {
        await acme().upsert({ id: 'a' });
        await t.setRaw('tasks:a', 'points', 'many');
        await failureOf(acme().update('a', { views: 1 }), 'CORRUPT_VALUE');
        expect(await mend())
          .to.include({ points: 1 })
          .and.not.have.property('views');
      }
    });

    it('tell another scope nothing of a corrupt entity', async () => {
      await t.tasks.save({ id: 'a', tenant: 'other' });
      await t.setRaw('tasks:a', 'points', 'confidential');
      expect([await acme().findById('a'), await acme().ttl('a'), await acme().delete('a')]).to.deep.equal([
        null,
        null,
        false,
      ]);
      await failureOf(t.tasks.scope({ tenant: 'other' }).findById('a'), 'CORRUPT_VALUE');
    });

    it('make soft deletion', async () => {
      const live = t.tasks.scope({ deletedAt: null });
      await live.saveMany(['a', 'b'].map((id) => ({ id, tenant: 'acme' })));
      await t.tasks.update('a', { deletedAt: new Date() });
      expect([await idsOf(live), await live.findById('a')]).to.deep.equal([['b'], null]);
      await failureOf(live.update('a', { deletedAt: null }), 'NOT_FOUND');
      await t.tasks.update('a', { deletedAt: null });
      expect(await idsOf(live)).to.deep.equal(['a', 'b']);
    });
  });
}
