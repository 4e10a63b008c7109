import { expect } from 'chai';
import {
  Bool,
  GeoPoint,
  Id,
  Nested,
  Numeric,
  OrmError,
  Stored,
  Tag,
  Timestamp,
  ValidationError,
  Vector,
  Version,
} from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { expectFailure, failure } from '../support/database';
import { failureOf } from '../support/failure-of';
import { describeEachWay } from './ways';

class Item {
  @Id() id!: string;
  @Tag({ optional: true }) tenant?: string;
  @Tag() name = 'item';
  @Numeric() price = 1;
  @Numeric({ optional: true }) weight?: number;
  @Bool({ optional: true }) sold?: boolean;
  @GeoPoint({ optional: true }) place?: GeoPoint;
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat', optional: true }) spot?: number[];
  @Timestamp({ auto: 'create' }) createdAt!: Date;
  @Version() version!: number;
}

describeEachWay('a stored value that is corrupt', Item, (t) => {
  beforeEach(() => t.writer.save({ id: 'a' }));

  it('refuses an update, which changes nothing', async () => {
    const corrupt = {
      weight: 'heavy',
      sold: 'yes',
      place: 'here',
      spot: 'abc',
      createdAt: 1e300,
      version: 'v2',
    };
    for (const [field, value] of Object.entries(corrupt)) {
      await t.writer.save({ id: field });
      await t.setRaw(`rows:${field}`, field, value);
      const before = await t.stored(field);
      const { message } = await failureOf(
        t.writer.update(field, { price: 2 }, { ttl: 100 }),
        'CORRUPT_VALUE',
      );
      expect(message).to.include(`"${field}"`);
      expect([await t.stored(field), await t.rows.ttl(field)]).to.deep.equal([before, Infinity]);
    }
  });

  it('refuses an increment and a save that need it, which change nothing', async () => {
    await t.writer.save({ id: 'b' });
    await t.setRaw('rows:a', 'version', 'v2');
    await t.setRaw('rows:b', 'createdAt', 'long ago');
    const before = [await t.stored('a'), await t.stored('b')];
    await failureOf(t.writer.increment('a', 'price'), 'CORRUPT_VALUE');
    await failureOf(t.writer.save({ id: 'b', price: 2, version: 1 }), 'CORRUPT_VALUE');
    expect([await t.stored('a'), await t.stored('b')]).to.deep.equal(before);
  });

  it('is mended by a patch of it, and does not stop an increment of another', async () => {
    await t.setRaw('rows:a', 'sold', 'yes');
    expect(await t.writer.increment('a', 'price')).to.equal(2);
    expect(await t.writer.update('a', { sold: true })).to.include({ sold: true, price: 2 });
  });

  it('is told from an unusual one that can be read', async () => {
    await t.writer.update('a', { weight: 1e305 });
    expect(await t.writer.update('a', { price: 2 })).to.include({ weight: 1e305, price: 2, version: 3 });
  });
});

describeEachWay('an increment', Item, (t) => {
  it("gives JavaScript's sum", async () => {
    for (const [price, by] of [
      [1.1, -1],
      [0.1, 0.2],
      [5, 3],
      [2 ** 53, 1],
      [2 ** 53 - 2, 3],
      [1e-7, 1],
      [1, 1e21],
      [7, 0],
    ]) {
      await t.writer.upsert({ id: 'a', price });
      expect(await t.writer.increment('a', 'price', by), `${price} + ${by}`).to.equal(price + by);
      expect((await t.rows.findById('a')).price).to.equal(price + by);
    }
  });

  it('is refused where the sum is no finite number', async () => {
    await t.writer.save({ id: 'a', price: 1e308 });
    await expectFailure(
      t.writer.increment('a', 'price', 1e308),
      ValidationError,
      /price: must be a finite number/,
    );
  });
});

class Part {
  @Tag({ optional: true }) colour?: string;
}
class Assembly extends Item {
  @Nested(() => Part, { optional: true }) part?: Part;
  @Stored({ optional: true }) extra?: unknown;
}

describeEachWay(
  'input that is no record',
  Assembly,
  (t) => {
    beforeEach(() => t.writer.save({ id: 'a' }));
    const form = new FormData();
    form.set('name', 'x');
    const inputs = [
      [form, /an instance of FormData; convert it with Object.fromEntries/],
      [new Map([['name', 'x']]), /an instance of Map/],
      [new URLSearchParams('name=x'), /an instance of URLSearchParams/],
      [Promise.resolve({ name: 'x' }), /a promise; await it first/],
      [{ then() {} }, /a promise/],
      [new Date(), /an instance of Date/],
      [new Response('{}'), /an instance of Response/],
      [Buffer.from('{}'), /an instance of Uint8Array/],
    ];

    it('is refused by every write', async () => {
      const { writer } = t;
      for (const [input, message] of inputs) {
        const writes = [
          () => writer.update('a', input),
          () => writer.update('a', { part: input }),
          () => writer.save(input),
          () => writer.saveMany([input]),
          () => writer.upsert(input, { merge: true }),
          () => writer.create(input),
          () => t.rows.updateWhere({ name: 'item' }, input),
          () => t.rows.replaceWhere({ name: 'item' }, [input]),
        ];
        for (const write of writes) await expectFailure(write, ValidationError, message);
      }
      expect((await t.rows.find()).map(({ version }) => version)).to.deep.equal([1]);
    });

    it('is told from a class of the caller, whose getters count', async () => {
      class Form {
        price = 5;
        get name() {
          return 'from a getter';
        }
      }
      expect(await t.writer.update('a', new Form())).to.include({ price: 5, name: 'from a getter' });
    });

    it('gets a short error, however large it is', async () => {
      const { writer } = t;
      const huge = Object.fromEntries(range(200_000).map((n) => [`key${n}`, n]));
      const odd = { toString: 1 };
      const writes = [
        () => writer.save(huge),
        () => writer.update('a', huge),
        () => writer.create(huge),
        () => writer.save({ part: huge }),
        () => writer.save({ ['x'.repeat(1e6)]: 1 }),
        () => writer.save({ id: odd, name: odd, price: Symbol('price'), sold: 1n }),
        () => writer.update(odd, {}),
        () => writer.increment('a', odd),
        () => writer.increment('a', 'price', Object.create(null)),
        () => writer.modify('a', odd),
        () => writer.upsert({}, { on: [odd] }),
        () => writer.expire('a', odd),
      ];
      for (const write of writes) {
        const error = await failure(write);
        expect(error, String(write)).to.be.instanceOf(OrmError);
        expect(error.message.length, String(write)).to.be.below(1500);
      }
    });
  },
  ['json'],
);
