import { inspect } from 'node:util';
import { expect } from 'chai';
import { Length } from 'class-validator';
import { connect, Id, Nested, Numeric, Stored, Tag, Text } from 'redis-vector-orm';
import { STORAGES, TEST_URL, testEntity } from '../support/database';

const TOKEN = 'hunter2-Zq';
const PIN = 73914;

class Account {
  @Id() id!: string;
  @Tag() name!: string;
  @Text() bio!: string;
  @Length(3, 20, { message: '$value has the wrong length' })
  @Tag({ secret: true, unique: true, optional: true })
  resetToken?: string;
  @Text({ secret: true }) hint?: string;
  @Numeric({ secret: true }) pin?: number;
  @Stored({ secret: true, optional: true }) keys?: unknown;
}

class Card {
  @Tag() number!: string;
}

class Customer {
  @Id() id!: string;
  @Nested(() => Card, { secret: true }) card?: Card;
}

const account = (id, token = TOKEN) => ({
  id,
  name: 'ada',
  bio: 'likes engines',
  resetToken: token,
  hint: 'marzipan\nstreet',
  pin: PIN,
  keys: { backup: TOKEN },
});
const LEAK = /hunter2|marzipan|73914/i;
const refusal = (promise) =>
  promise.then(
    () => expect.fail('It was accepted.'),
    (error) => error,
  );

function useDatabase(shape, storage) {
  const entity = testEntity(shape, { storage });
  const t = { entity, log: [], prefix: `${entity.entityName}:` };
  before(async () => {
    t.db = await connect({ url: TEST_URL, entities: [entity], onCommand: ({ text }) => t.log.push(text) });
    await t.db.synchronize();
    t.rows = t.db.repository(entity);
  });
  after(async () => {
    await t.db.indexes.drop(entity, { deleteDocuments: true });
    await t.db.close();
  });
  return t;
}

for (const storage of STORAGES) {
  describe(`a secret field, ${storage}`, () => {
    const t = useDatabase(Account, storage);
    beforeEach(() => t.rows.save(account('a')));

    it('is read only where select names it, and can be filtered by', async () => {
      for (const found of [await t.rows.findById('a'), await t.rows.findOne({ resetToken: TOKEN })])
        expect({ ...found }).to.deep.equal({ id: 'a', name: 'ada', bio: 'likes engines' });
      expect(await t.rows.query().select('pin').all()).to.deep.equal([{ id: 'a', pin: PIN }]);
    });

    it('is in no token, facet or group', async () => {
      const query = t.rows.query();
      for (const read of [
        () => query.orderBy('name').orderBy('resetToken').scroll(),
        () => query.facets('resetToken'),
        () => query.groupBy('resetToken').aggregate((m) => ({ n: m.count() })),
        () => query.aggregate((m) => ({ least: m.min('pin') })),
        () => query.aggregate((m) => ({ sum: m.sum('pin') })),
      ])
        expect(await refusal((async () => read())()))
          .to.include({ code: 'INVALID_QUERY' })
          .and.have.property('message')
          .that.matches(/is secret/);
    });

    it('is searched only where the search names it', async () => {
      expect(await t.rows.query().search('marzipan').count()).to.equal(0);
      expect(
        await t.rows
          .query()
          .search('marzipan', { fields: ['hint'] })
          .count(),
      ).to.equal(1);
    });

    it('is in no text of onCommand, which still shows the other fields', async () => {
      t.log.length = 0;
      await t.rows.saveMany([account('b', `${TOKEN}2`)]);
      await t.rows.update('a', { resetToken: `${TOKEN}3`, hint: 'marzipan é' });
      await t.rows.increment('a', 'pin', PIN);
      await t.db.transaction((tx) => tx.repository(t.entity).update('a', { pin: PIN }));
      await t.rows.find((a) => a.resetToken.startsWith(TOKEN).or(a.hint.matches('marzipan')));
      await t.rows.scope({ resetToken: TOKEN }).count({ pin: PIN });
      await t.rows.updateWhere({ name: 'ada' }, { pin: PIN });
      await t.rows.deleteWhere({ resetToken: `${TOKEN}2` });
      expect(t.log.join('\n')).to.include('<hidden>').and.include('likes engines').and.not.match(LEAK);
    });

    it('is in no error', async () => {
      const key = `${t.prefix}a`;
      const corrupt =
        storage === 'hash' ? ['HSET', key, 'pin', TOKEN] : ['JSON.SET', key, '$.pin', `"${TOKEN}"`];
      const errors = [
        await refusal(t.rows.save({ ...account('c', 'other'), pin: TOKEN })),
        await refusal(t.rows.save({ ...account('c'), resetToken: PIN })),
        await refusal(t.rows.save(account('c', TOKEN.repeat(3)))),
        await refusal(t.rows.save(account('c'))),
        await refusal(t.rows.increment('a', 'pin', TOKEN)),
        await refusal(t.rows.find({ pin: TOKEN })),
        await refusal((async () => t.rows.scope({ pin: TOKEN }))()),
        await t.db.command(corrupt, { key }).then(() => refusal(t.rows.increment('a', 'pin', 0.5))),
      ];
      for (const error of errors)
        expect(inspect(error, { depth: 9 }))
          .to.match(/pin|resetToken/)
          .and.not.match(LEAK);
    });
  });
}

describe('a secret object', () => {
  const t = useDatabase(Customer, 'json');

  it('keeps the fields inside it secret', async () => {
    await t.rows.save({ id: 'a', card: { number: TOKEN } });
    expect(await t.rows.count((c) => c.card.number.eq(TOKEN))).to.equal(1);
    expect((await refusal(t.rows.query().facets('card.number'))).message).to.match(/is secret/);
    expect(t.log.join('\n')).to.include('<hidden>').and.not.match(LEAK);
  });
});
