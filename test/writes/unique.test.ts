import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { ConflictError, ConnectionError, Id, Numeric, Tag } from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { failure, STORAGES } from '../support/database';
import { beforeFirstWrite, idsOf, useService } from './support';

class Account {
  @Id() id!: string;
  @Tag({ unique: true }) email!: string;
  @Tag({ unique: true, caseSensitive: true, optional: true }) token?: string;
  @Numeric({ unique: true, optional: true }) seat?: number;
  @Tag({ optional: true }) team?: string;
}

const ROUNDS = Number(process.env.READ_ROUNDS ?? 20);

async function expectTaken(writing, field) {
  const error = await failure(writing);
  expect(error).to.be.instanceOf(ConflictError);
  expect(error, error.message).to.include({ code: 'NOT_UNIQUE', field });
  expect(error.message).to.include(`accounts.${field}`);
  return error;
}

for (const storage of STORAGES) {
  describe(`unique fields, ${storage}`, () => {
    const t = useService({ accounts: Account }, storage);

    it('refuse a taken value by every kind of write, by the case rule of the field', async () => {
      const { accounts } = t;
      await accounts.save({ id: 'holder', email: 'Ada@example.org', token: 'aB3', seat: 0 });
      await accounts.save({ id: 'b', email: 'bea@example.org', token: 'Ab3', seat: 1 });
      const email = 'ADA@example.org';
      const writes = [
        () => accounts.save({ email }),
        () => accounts.insert({ email }),
        () => accounts.upsert({ id: 'b', email }),
        () => accounts.saveMany([{ email }]),
        () => accounts.update('b', { email }),
        () => accounts.updateWhere({ seat: 1 }, { email }),
        () => accounts.replaceWhere({ seat: 1 }, [{ email }]),
        () => accounts.scope({ team: 'red' }).save({ email }),
        () => t.db.transaction((tx) => tx.repository(t.classes.accounts).save({ email })),
        async () =>
          accounts.save(
            Object.assign(await accounts.query().where({ seat: 1 }).select('email').first(), { email }),
          ),
      ];
      for (const write of writes)
        expect((await expectTaken(write, 'email')).message).not.to.include('holder');
      await expectTaken(accounts.update('b', { token: 'aB3' }), 'token');
      await expectTaken(accounts.increment('b', 'seat', -1), 'seat');
      await expectTaken(accounts.update('b', { seat: -0 }), 'seat');
      expect(await idsOf(accounts)).to.deep.equal(['b', 'holder']);
      expect(await accounts.findById('b')).to.include({ email: 'bea@example.org', token: 'Ab3', seat: 1 });
      expect(await t.locks()).to.deep.equal([]);
    });

    it("keep users' text apart, under any id", async () => {
      const values = ['', '*', 'a|b', 'a', 'b', 'x} | @seat:[0 9', 'a,b', 'C:\\dir', 'Straße', 'İ.x'];
      const ids = ['a}b', '{}x', '{tag}1', 'a{b', '}{'];
      await t.accounts.saveMany(values.map((email, at) => ({ id: ids[at], email })));
      for (const email of values) await expectTaken(t.accounts.save({ email }), 'email');
      expect(await t.accounts.count()).to.equal(values.length);
    });

    it('let the owner keep its value, and free it on a change, a delete and an expiry', async () => {
      const { accounts } = t;
      const releases = [
        () => accounts.update('a', { email: 'other' }),
        () => accounts.save({ id: 'a', email: 'other' }),
        () => accounts.delete('a'),
        () => accounts.deleteWhere({ email: 'x' }),
        () => accounts.expire('a', 0.002).then(() => sleep(10)),
        () => t.box.onKey('DEL', t.keyOf('accounts:a')),
      ];
      for (const release of releases) {
        await accounts.save({ id: 'a', email: 'x' });
        await accounts.save({ id: 'a', email: 'X' });
        await release();
        await accounts.insert({ id: 'b', email: 'x' });
        await accounts.delete('b');
      }
    });

    it('see a value that another tool wrote, and leave stored duplicates editable', async () => {
      await t.accounts.saveMany(['a', 'b'].map((id) => ({ id, email: id })));
      await t.setRaw('accounts:a', 'email', 'twice');
      await t.setRaw('accounts:b', 'email', 'twice');
      await expectTaken(t.accounts.save({ email: 'twice' }), 'email');
      await t.accounts.save({ id: 'a', email: 'twice', team: 'red' });
      await t.accounts.save({ email: 'a' });
    });

    it('give a value to the earlier of two in a saveMany, and pass on one that was given up', async () => {
      const error = await expectTaken(
        t.accounts.saveMany(['x', 'y', 'X'].map((email, n) => ({ id: `n${n}`, email }))),
        'email',
      );
      expect(error.bulk).to.deep.include({ written: [{ start: 0, end: 2 }], failed: { index: 2, id: 'n2' } });
      await t.accounts.saveMany([
        { id: 'n0', email: 'z' },
        { id: 'n1', email: 'x' },
        { id: 'n0', email: 'y' },
      ]);
      expect((await t.accounts.findByIds(['n0', 'n1'])).map(({ email }) => email)).to.deep.equal(['y', 'x']);
    });

    it('let one of many racing services win each value', async () => {
      const results = await Promise.allSettled(
        range(5).flatMap((service) => {
          const { accounts } = t.service();
          return range(12).map((n) => accounts.insert({ email: `e${n % 4}`, seat: service * 100 + n }));
        }),
      );
      for (const { reason } of results) if (reason) expect(reason.code).to.equal('NOT_UNIQUE');
      expect(results.filter(({ value }) => value)).to.have.length(4);
      expect((await t.accounts.find()).map(({ email }) => email)).to.have.members(['e0', 'e1', 'e2', 'e3']);
      expect(await t.locks()).to.deep.equal([]);
    });

    it('hold while their owner is saved over and over', async () => {
      await t.accounts.save({ id: 'owner', email: 'x', seat: 1 });
      let saving = true;
      const saver = (async () => {
        for (let n = 0; saving; n++)
          await t.accounts.update('owner', { team: `t${n}` }, { ttl: n % 2 ? null : 1000 });
      })();
      try {
        for (let n = 0; n < ROUNDS; n++) {
          await expectTaken(t.accounts.save({ email: 'x' }), 'email');
          await expectTaken(t.accounts.save({ email: 'y', seat: 1 }), 'seat');
        }
      } finally {
        saving = false;
        await saver;
      }
    });

    it('hold under bulk loads that want the same values in opposite orders', async () => {
      const rows = range(40).map((n) => ({ email: `e${n}`, seat: 39 - n }));
      await Promise.allSettled([rows, rows.toReversed()].map((load) => t.service().accounts.saveMany(load)));
      expect((await t.accounts.find()).map(({ seat }) => seat)).to.have.members(range(40));
    });

    it('are neither doubled nor blocked for good by a crash at any step', async () => {
      const crashes = range(10).map(async (steps) => {
        let left = Infinity;
        const { accounts } = t.service((_, send) =>
          left-- > 0 ? send() : Promise.reject(new ConnectionError('CONNECTION_LOST', 'Killed.')),
        );
        await accounts.count();
        left = steps;
        const email = `e${steps}`;
        await accounts.save({ id: `dead${steps}`, email }).catch(() => {});
        const wasWritten = (await t.accounts.findById(`dead${steps}`)) !== null;
        if (wasWritten) await expectTaken(t.accounts.save({ email }), 'email');
        else await t.accounts.save({ email });
        expect(await t.accounts.count({ email })).to.equal(1);
        return wasWritten;
      });
      expect(await Promise.all(crashes)).to.include.members([true, false]);
    });

    it('stop a writer that stalled after its check, while another took the value', async () => {
      const stalled = t.service(beforeFirstWrite(() => t.accounts.save({ id: 'quick', email: 'x' })));
      await expectTaken(stalled.accounts.save({ id: 'slow', email: 'x' }), 'email');
      expect(await idsOf(t.accounts)).to.deep.equal(['quick']);
    });

    it('refuse one value for several matches before any is changed', async () => {
      await t.accounts.saveMany(['a', 'b'].map((id) => ({ id, email: id, team: 'red' })));
      await expectTaken(t.accounts.updateWhere({ team: 'red' }, { seat: 1 }), 'seat');
      await expectTaken(t.accounts.replaceWhere({ team: 'red' }, [{ email: 'c' }, { email: 'C' }]), 'email');
      expect(await t.accounts.count((a) => a.seat.isMissing().and(a.team.eq('red')))).to.equal(2);
      expect(await idsOf(t.accounts)).to.deep.equal(['a', 'b']);
    });

    it('pass from one entity to another in a transaction and in replaceWhere', async () => {
      await t.accounts.saveMany(['a', 'b'].map((email) => ({ id: `{t}${email}`, email, team: 'red' })));
      await t.db.transaction(async (tx) => {
        await tx.repository(t.classes.accounts).update('{t}a', { email: 'b' });
        await tx.repository(t.classes.accounts).update('{t}b', { email: 'a' });
      });
      expect(await t.accounts.findOne({ email: 'a' })).to.include({ id: '{t}b' });
      await t.accounts.replaceWhere({ team: 'red' }, [{ id: 'c', email: 'a', team: 'red' }]);
      expect(await idsOf(t.accounts)).to.deep.equal(['c']);
    });
  });
}
