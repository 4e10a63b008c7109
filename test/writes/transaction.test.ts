import { expect } from 'chai';
import { Min } from 'class-validator';
import { Id, Numeric, OrmError, Tag, Text, Timestamp, Vector, Version } from 'redis-vector-orm';
import { KnownServer } from '../../src/connection/server/known-server';
import { database } from '../../src/database/connect';
import { registerEntities } from '../../src/schema/register';
import { range } from '../behaviour/product';
import { intercept } from '../migration/support/intercept';
import { expectFailure, failure, STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { beforeFirstWrite, EMBEDDED, idsOf, useService, vectorOf } from './support';

class Stock {
  @Id() id!: string;
  @Numeric() @Min(0) left!: number;
  @Tag({ optional: true }) shop?: string;
  @Version() version!: number;
}

class Order {
  @Id() id!: string;
  @Text() note!: string;
  @Tag({ array: true, optional: true }) labels?: string[];
  @Tag({ unique: true, optional: true }) code?: string;
  @Timestamp({ auto: 'create' }) createdAt!: Date;
  @Vector({ ...EMBEDDED, from: 'note' }) meaning!: number[];
}

for (const storage of STORAGES) {
  describe(`transactions, ${storage}`, () => {
    const t = useService({ stock: Stock, orders: Order }, storage, { oneSlot: true });
    const run = (work, db = t.db) =>
      db.transaction((tx) => work(tx.repository(t.classes.stock), tx.repository(t.classes.orders)));
    beforeEach(() => t.stock.saveMany(['a', 'b'].map((id) => ({ id, left: 100 }))));

    it('apply the writes of several classes when the callback returns, and give its result', async () => {
      const order = await run(async (stock, orders) => {
        await stock.increment('a', 'left', -1);
        await stock.delete('b');
        const labels = ['gift'];
        const saved = await orders.insert({ note: 'one', labels }, { ttl: 1000 });
        labels.push('changed later');
        expect(saved.id).to.have.length(26);
        expect(await t.orders.findById(saved.id)).to.equal(null);
        return saved;
      });
      expect(order).to.deep.equal(await t.orders.findById(order.id));
      expect(order).to.deep.include({ labels: ['gift'], meaning: vectorOf('one') });
      expect(await t.orders.ttl(order.id)).to.be.within(900, 1000);
      expect((await t.stock.find()).map((one) => ({ ...one }))).to.deep.equal([
        { id: 'a', left: 99, version: 2 },
      ]);
    });

    it('apply nothing when any write fails, whatever its place', async () => {
      await t.orders.save({ id: 'old', note: 'old', code: 'taken' });
      await t.box.onKey('SET', t.keyOf('stock:text'), 'x');
      await t.stock.save({ id: 'corrupt', left: 1 });
      await t.setRaw('stock:corrupt', 'left', 'many');
      t.whileEmbedding = (texts) => texts.includes('unembeddable') && Promise.reject(new Error('down'));
      const failing = [
        ['STALE_VERSION', (stock) => stock.save({ id: 'b', left: 1, version: 7 })],
        ['STALE_VERSION', (stock) => stock.update('b', { left: 1, version: 7 })],
        ['ALREADY_EXISTS', (stock) => stock.insert({ id: 'b', left: 1 })],
        ['ALREADY_EXISTS', (_, orders) => orders.insert({ id: 'new', note: 'again' })],
        ['NOT_UNIQUE', (_, orders) => orders.save({ note: 'x', code: 'TAKEN' })],
        ['NOT_UNIQUE', (_, orders) => orders.save({ note: 'x', code: 'mine' })],
        ['NOT_FOUND', (stock) => stock.update('none', { left: 1 })],
        ['NOT_FOUND', (stock) => stock.scope({ shop: 'x' }).increment('b', 'left')],
        ['VALIDATION_FAILED', (stock) => stock.increment('a', 'left', -100)],
        ['VALIDATION_FAILED', (stock) => void stock.delete('')],
        ['INVALID_OPTION', (stock) => stock.expire('b', -1).catch(() => {})],
        ['WRONG_TYPE', (stock) => stock.save({ id: 'text', left: 1 })],
        ['WRONG_TYPE', (stock) => stock.delete('text')],
        ['CORRUPT_VALUE', (stock) => stock.increment('corrupt', 'left')],
        ['EMBEDDING_FAILED', (_, orders) => orders.save({ note: 'unembeddable' })],
        ['TIMEOUT', () => Promise.reject(new OrmError('TIMEOUT', "The callback's own."))],
      ];
      const own = t.stock.create({ left: 1 });
      for (const [code, write] of failing) {
        const work = async (stock, orders) => {
          await stock.increment('a', 'left', -1);
          await stock.save(own);
          await orders.save({ id: 'new', note: 'new', code: 'mine' });
          await write(stock, orders);
        };
        await failureOf(run(work), code);
        expect(await t.stock.findById('a'), code).to.include({ left: 100, version: 1 });
        expect(await idsOf(t.orders), code).to.deep.equal(['old']);
      }
      expect(own.version).to.equal(undefined);
    });

    it('make several writes to one entity in order, awaited or not, and read them back', async () => {
      const own = t.stock.create({ id: 'c', left: 1 });
      await run(async (stock, orders) => {
        void stock.save(own);
        own.left = 2;
        void stock.save(own);
        void stock.increment('c', 'left', 5);
        void stock.delete('a');
        void stock.insert({ id: 'a', left: 3 });
        void stock.expire('a', 1000);
        void stock.delete('b');
        void orders.save({ id: 'o', note: 'one' });
        const seen = await stock.findByIds(['a', 'b', 'c']);
        expect(seen.map(({ left, version }) => [left, version])).to.deep.equal([
          [3, 1],
          [7, 3],
        ]);
        const order = await orders.findById('o');
        expect(order.meaning).to.deep.equal(vectorOf('one'));
        await orders.save(Object.assign(order, { note: 'three' }));
      });
      expect(await t.stock.findById('c')).to.include({ left: 7, version: 3 });
      expect([own.version, await idsOf(t.stock)]).to.deep.equal([2, ['a', 'c']]);
      expect(await t.stock.ttl('a')).to.be.within(900, 1000);
      expect((await t.orders.findById('o')).meaning).to.deep.equal(vectorOf('three'));
      expect(t.embedded).to.deep.equal(['one', 'three']);
    });

    it('embed no text that is stored already', async () => {
      await t.orders.saveMany(['x', 'y'].map((id) => ({ id, note: id })));
      await run(async (_, orders) => {
        await orders.save({ id: 'x', note: 'x', code: '1' });
        await orders.update('y', { note: 'y' });
      });
      expect(t.embedded).to.deep.equal(['x', 'y']);
      expect((await t.orders.findById('x')).meaning).to.deep.equal(vectorOf('x'));
    });

    it('fail when what they read and write has changed, and never run the callback again', async () => {
      await t.orders.save({ id: 'o', note: 'one' });
      let runs = 0;
      const { db } = t.service(beforeFirstWrite(() => t.orders.update('o', { code: 'theirs' })));
      const work = async (stock, orders) => {
        runs++;
        await stock.delete('a');
        await orders.update('o', { note: `${(await orders.findById('o')).note} more` });
      };
      await failureOf(run(work, db), 'STALE_VERSION');
      expect([runs, (await t.orders.findById('o')).note, await t.stock.count()]).to.deep.equal([1, 'one', 2]);
    });

    it('lose no concurrent change, and show no reader half of one', async () => {
      const transfers = range(4).flatMap(() => {
        const { db, stock: direct } = t.service();
        const transfer = (stock) =>
          Promise.all([stock.increment('a', 'left', -1), stock.increment('b', 'left')]);
        return range(10).flatMap(() => [run(transfer, db), direct.update('b', { shop: 'x' })]);
      });
      for (let reads = 0; reads < 20; reads++)
        expect((await t.stock.query().aggregate((m) => ({ sum: m.sum('left') }))).sum).to.equal(200);
      await Promise.all(transfers);
      expect(await t.stock.findById('a')).to.include({ left: 60, version: 41 });
      expect(await t.stock.findById('b')).to.include({ left: 140, version: 81, shop: 'x' });
    });

    it('cannot be used after their end', async () => {
      const [stock] = await run((...repositories) => repositories);
      await expectFailure(stock.delete('a'), OrmError, /has ended/);
      await expectFailure(stock.findById('a'), OrmError, /has ended/);
      await expectFailure(t.db.transaction(), OrmError, /must be a function/);
      expect(await t.stock.count()).to.equal(2);
    });

    it('refuse keys of different slots before anything is sent', async () => {
      const sent = [];
      const connection = {
        ...intercept(t.box.connection, (command) => Promise.reject(new Error(`${sent.push(command)}`))),
        clustered: true,
        server: new KnownServer({ topology: 'cluster' }),
      };
      const db = database(connection, registerEntities(Object.values(t.classes)), {});
      const error = await failure(run((stock) => Promise.all([stock.delete('a'), stock.delete('b')]), db));
      expect(error.message).to.match(/"stock:a" and "stock:b".*slots.*hash tag/);
      expect(sent).to.deep.equal([]);
    });
  });
}
