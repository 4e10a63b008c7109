import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { Min } from 'class-validator';
import { BeforeSave, ConnectionError, Id, Numeric, OrmError, Tag, Text, Vector } from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { expectFailure, STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { beforeFirstWrite, EMBEDDED, useService, writesEntity } from './support';

let hookRuns = 0;

class Stock {
  @Id() id!: string;
  @Numeric() @Min(0) left!: number;
  @Tag() batch: string = randomUUID();
}

class Order {
  @Id() id!: string;
  @Tag({ unique: true, optional: true }) code?: string;
  @Text({ optional: true }) note?: string;
  @Vector({ ...EMBEDDED, from: 'note', optional: true }) meaning?: number[];
  @BeforeSave()
  count() {
    hookRuns++;
  }
}

for (const storage of STORAGES) {
  describe(`writers that meet, ${storage}`, () => {
    const t = useService({ stock: Stock, orders: Order }, storage, { oneSlot: true });
    const run = (work, options?, db = t.db) =>
      db.transaction((tx) => work(tx.repository(t.classes.stock), tx.repository(t.classes.orders)), options);

    const checkouts = {
      'that increment': [
        (stock, orders) => Promise.all([stock.increment('a', 'left', -1), orders.insert({})]),
      ],
      'that read, and may retry': [
        async (stock, orders) =>
          Promise.all([stock.update('a', { left: (await stock.findById('a')).left - 1 }), orders.insert({})]),
        { retries: 1 },
      ],
    };
    for (const [title, [checkout, options]] of Object.entries(checkouts)) {
      it(`cost commands in step with the transactions ${title}`, async () => {
        for (const count of [60, 600]) {
          let commands = 0;
          const { db } = t.service((_, send) => (commands++, send()));
          await t.stock.save({ id: 'a', left: count - 10 });
          const before = await t.orders.count();
          const results = await Promise.allSettled(range(count).map(() => run(checkout, options, db)));
          expect(results.flatMap(({ reason }) => reason?.code ?? [])).to.deep.equal(
            range(10).map(() => 'VALIDATION_FAILED'),
          );
          expect([(await t.stock.findById('a')).left, (await t.orders.count()) - before]).to.deep.equal([
            0,
            count - 10,
          ]);
          expect(commands / count).to.be.below(10);
        }
      });
    }

    it('take a random default for no change', async () => {
      await (storage === 'hash'
        ? t.setRaw('stock:old', 'left', 5)
        : t.box.onKey('JSON.SET', t.keyOf('stock:old'), '$', '{"left":5}'));
      await t.stock.save({ id: 'b', left: 0 });
      // Another entity changes, so that the transaction is planned a second time.
      const { db } = t.service(beforeFirstWrite(() => t.stock.increment('b', 'left')));
      const move = async (stock) => {
        await stock.update('old', { left: (await stock.findById('old')).left - 1 });
        await stock.increment('b', 'left');
      };
      await run(move, {}, db);
      expect((await t.stock.findByIds(['old', 'b'])).map(({ left }) => left)).to.deep.equal([4, 2]);
    });

    it('run a hook once, however often a transaction reads its entity', async () => {
      hookRuns = 0;
      await run(async (_, orders) => {
        await orders.save({ id: 'o', note: 'one' });
        for (let n = 0; n < 3; n++) expect((await orders.findById('o')).note).to.equal('one');
      });
      expect(hookRuns).to.equal(1);
    });

    it('run the callback again as often as retries says, and only after a lost race', async () => {
      await t.stock.save({ id: 'a', left: 100 });
      let runs = 0;
      const losing = (times) => async (stock) => {
        const { left } = await stock.findById('a');
        if (++runs <= times) await t.service().stock.increment('a', 'left', -10);
        await stock.update('a', { left: left - 1 });
        return left;
      };
      expect([await run(losing(2), { retries: 2 }), runs]).to.deep.equal([80, 3]);
      runs = 0;
      await failureOf(run(losing(9), { retries: 2 }), 'STALE_VERSION');
      await failureOf(
        run((stock) => (runs++, stock.insert({ id: 'a', left: 1 })), { retries: 2 }),
        'ALREADY_EXISTS',
      );
      expect([runs, (await t.stock.findById('a')).left]).to.deep.equal([4, 49]);
    });

    it('with serializable, watch what was only read, or was found missing', async () => {
      for (const meanwhile of [
        () => t.stock.increment('a', 'left', -1),
        () => t.stock.save({ id: 'b', left: 1 }),
      ]) {
        for (const [options, writes] of [
          [{}, true],
          [{ serializable: true }, true],
          [{ serializable: true }, false],
        ]) {
          await Promise.all([t.stock.save({ id: 'a', left: 1 }), t.stock.delete('b'), t.orders.delete('o')]);
          const running = run(async (stock, orders) => {
            await stock.findByIds(['a', 'b']);
            await meanwhile();
            if (writes) await orders.insert({ id: 'o' });
          }, options);
          await (options.serializable ? failureOf(running, 'STALE_VERSION') : running);
          expect(await t.orders.count()).to.equal(options.serializable ? 0 : 1);
        }
      }
      expect(await run(async (stock) => (await stock.findById('a')).left, { serializable: true })).to.equal(
        1,
      );
    });

    it('refuse an unknown option of a transaction', async () => {
      await expectFailure(
        run(() => expect.fail(), { retry: 3 }),
        OrmError,
        /no option "retry"/,
        'INVALID_OPTION',
      );
      await expectFailure(
        run(() => expect.fail(), { retries: -1 }),
        OrmError,
        /retries must be a whole number/,
      );
    });

    it('go on past an embed call that never settles', async () => {
      await t.orders.save({ id: 'o', note: 'kept' });
      let stuck;
      const isStuck = new Promise((resolve) => (stuck = resolve));
      // It needs no vector until it has lost once, and so has the turn.
      const { orders } = t.service(beforeFirstWrite(() => t.orders.update('o', { note: 'theirs' })));
      t.whileEmbedding = (texts) => texts.includes('kept') && new Promise(() => stuck());
      void orders.upsert({ id: 'o', note: 'kept' });
      await isStuck;
      await Promise.all(['x', 'y'].map((code) => orders.update('o', { code })));
      expect(await t.orders.findById('o')).to.include({ note: 'theirs', code: 'y' });
    });
  });
}

describe('a bulk load with unique values that was killed', () => {
  const t = useService({ orders: Order }, 'hash');

  it('is waited for by the next, which finishes', async () => {
    const rows = range(1000).map((n) => ({ id: `o${n}`, code: `c${n}` }));
    let isDead = false;
    const { orders } = t.service((command, send) => {
      isDead ||= writesEntity(command);
      return isDead ? Promise.reject(new ConnectionError('CONNECTION_LOST', 'Killed.')) : send();
    });
    await failureOf(orders.saveMany(rows, { batchSize: 1000 }), 'CONNECTION_LOST');
    expect(await t.locks()).to.have.length(2000);
    await t.orders.saveMany(rows);
    expect(await t.orders.count()).to.equal(1000);
  });
});
