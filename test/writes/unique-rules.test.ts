import { expect } from 'chai';
import { Min } from 'class-validator';
import {
  BeforeSave,
  Bool,
  connect,
  Id,
  Numeric,
  OrmError,
  SchemaError,
  Tag,
  Text,
  Timestamp,
  Unique,
  ValidationError,
  Version,
} from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { expectFailure, STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { beforeFirstWrite, entityOf, idsOf, useService } from './support';
import { describeEachWay } from './ways';

@Unique(['seller', 'sku'])
@Unique(['email'], { where: { deletedAt: null, active: true } })
class Offer {
  @Id() id!: string;
  @Tag({ optional: true }) tenant?: string;
  @Tag() seller!: string;
  @Tag({ optional: true }) sku?: string;
  @Tag({ optional: true }) email?: string;
  @Bool() active = true;
  @Timestamp({ optional: true }) deletedAt?: Date;
  @Numeric() @Min(0) price = 1;
  @Numeric({ optional: true }) rating?: number;
  @Timestamp({ auto: 'create' }) createdAt!: Date;
  @Version() version!: number;
}

const on = ['sku', 'seller'];

describeEachWay('@Unique', Offer, (t) => {
  it('refuses the same values together, and no others', async () => {
    const { writer } = t;
    const pairs = [['s', 'x'], ['s', 'y'], ['t', 'x'], ['1', '12'], ['11', '2'], ['s'], ['s']];
    await writer.saveMany(pairs.map(([seller, sku], at) => ({ id: `n${at}`, seller, sku })));
    const refused = [
      () => writer.save({ seller: 'S', sku: 'X' }),
      () => writer.update('n1', { sku: 'x' }),
      () => writer.update('n2', { seller: 's' }),
      () => writer.modify('n5', (offer) => (offer.sku = 'y')),
    ];
    for (const write of refused) {
      const error = await failureOf(write(), 'NOT_UNIQUE');
      expect(error).to.include({ field: 'sku' });
      expect(error.message).to.include('rows.sku must be unique together with seller');
    }
    expect(await writer.update('n2', { sku: 'y' })).to.include({ seller: 't', sku: 'y' });
  });

  it('holds only among the entities that meet where', async () => {
    const { writer } = t;
    const ada = { seller: 's', email: 'ada@example.org' };
    await writer.saveMany([
      { id: 'a', ...ada },
      { id: 'b', ...ada, active: false },
      { id: 'c', ...ada, deletedAt: new Date() },
    ]);
    await failureOf(writer.update('b', { active: true }), 'NOT_UNIQUE');
    await failureOf(writer.update('c', { deletedAt: null }), 'NOT_UNIQUE');
    await writer.update('a', { deletedAt: new Date() });
    await writer.update('c', { deletedAt: null });
    await failureOf(writer.insert(ada), 'NOT_UNIQUE');
  });

  it('lets one of many racing services win, whichever field each changes', async () => {
    await t.writer.saveMany([
      { id: 'a', seller: 's', sku: 'old' },
      { id: 'b', seller: 'old', sku: 'x' },
    ]);
    const writes = [
      (writer) => writer.update('a', { sku: 'x' }),
      (writer) => writer.update('b', { seller: 's' }),
      ...range(4).map(() => (writer) => writer.insert({ seller: 's', sku: 'x' })),
    ];
    const results = await Promise.allSettled(writes.map((write) => write(t.open(t.service().db))));
    expect(results.map(({ reason }) => reason?.code).sort()).to.deep.equal([
      ...range(5).map(() => 'NOT_UNIQUE'),
      undefined,
    ]);
    expect([await t.rows.count({ seller: 's', sku: 'x' }), await t.locks()]).to.deep.equal([1, []]);
  });
});

describeEachWay('upsert by a unique rule', Offer, (t) => {
  const first = { id: 'a', seller: 's', sku: 'x', price: 5, rating: 4, createdAt: new Date(1000) };
  beforeEach(() => t.writer.save(first));

  it('replaces the holder, which keeps its id and creation time', async () => {
    const saved = await t.writer.upsert(
      { id: 'other', seller: 's', sku: 'X', createdAt: new Date() },
      { on },
    );
    expect(saved).to.deep.equal(await t.rows.findById('a'));
    expect(saved).to.deep.include({ id: 'a', sku: 'X', price: 1, version: 2, createdAt: first.createdAt });
    expect(saved.rating).to.equal(undefined);
    await t.writer.upsert({ id: 'new', seller: 's', sku: 'y' }, { on });
    expect(await idsOf(t.rows)).to.deep.equal(['a', 'new']);
  });

  it('with merge keeps what is not given, and gives defaults only to a new entity', async () => {
    const rows = [
      { seller: 's', sku: 'x', email: 'e' },
      { seller: 's', sku: 'y' },
      { seller: 's', sku: 'y', rating: 2 },
    ];
    const saved = await t.writer.upsertMany(rows, { on, merge: true });
    expect(saved.map(({ id }) => id)).to.deep.equal(['a', saved[1].id, saved[1].id]);
    expect(await t.rows.findById('a')).to.deep.include({ ...first, email: 'e', version: 2 });
    expect(await t.rows.findById(saved[1].id)).to.include({ price: 1, rating: 2, version: 2 });
    expect((await t.writer.upsert({ id: 'a', rating: null }, { merge: true })).rating).to.equal(undefined);
    await expectFailure(
      t.writer.upsert({ id: 'none', rating: 1 }, { merge: true }),
      ValidationError,
      /seller: is required/,
    );
  });

  it('refuses a row without the values, and fields that are no rule', async () => {
    await expectFailure(t.writer.upsert({ seller: 's' }, { on }), ValidationError, /sku: must be given/);
    await expectFailure(
      t.writer.upsert({ seller: 's', sku: 5 }, { on }),
      ValidationError,
      /sku: must be a string/,
    );
    await expectFailure(
      t.writer.upsert(first, { on: ['sku'] }),
      OrmError,
      /rows has \[email\], \[seller, sku\]/,
      'INVALID_OPTION',
    );
    expect(await idsOf(t.rows)).to.deep.equal(['a']);
  });
});

class Subscriber {
  @Id() id!: string;
  @Tag({ unique: true }) email!: string;
  @BeforeSave()
  tidy() {
    this.email = this.email.replace(/\+.*@/, '@');
  }
}

for (const storage of STORAGES) {
  describe(`imports by a unique rule, ${storage}`, () => {
    const t = useService({ offers: Offer, subscribers: Subscriber }, storage, { oneSlot: true });

    it('make one entity of several that race for a new value', async () => {
      const upserts = range(4).flatMap((n) => {
        const { db, offers } = t.service();
        const row = { seller: 's', sku: 'x', email: 'held by another rule too', price: n };
        return [
          offers.upsert(row, { on }),
          offers.upsertMany([row], { on, merge: true }).then(([saved]) => saved),
          db.transaction((tx) => tx.repository(t.classes.offers).upsert(row, { on }), { retries: 3 }),
        ];
      });
      const ids = new Set((await Promise.all(upserts)).map(({ id }) => id));
      expect((await t.offers.find()).map(({ id, version }) => [id, version])).to.deep.equal([[...ids, 12]]);
    });

    it('go by the value that a hook makes', async () => {
      await t.subscribers.save({ id: 'a', email: 'ada@example.org' });
      expect((await t.subscribers.upsert({ email: 'ada+news@example.org' }, { on: ['email'] })).id).to.equal(
        'a',
      );
    });

    it('leave a holder that has lost the value meanwhile, or is in another scope', async () => {
      await t.offers.save({ id: 'a', seller: 's', sku: 'x', tenant: 'theirs' });
      const error = await failureOf(
        t.offers.scope({ tenant: 'ours' }).upsert({ id: 'b', seller: 's', sku: 'x' }, { on }),
        'NOT_UNIQUE',
      );
      expect(error.message).to.include('"b"').and.not.include('"a"');
      const { offers } = t.service(beforeFirstWrite(() => t.offers.update('a', { sku: 'y' })));
      expect((await offers.upsert({ id: 'b', seller: 's', sku: 'x', price: 9 }, { on })).id).to.equal('b');
      expect(await t.offers.findById('a')).to.include({ sku: 'y', price: 1 });
    });

    it('skip bad rows and report them in order', async () => {
      const rows = range(10).map((n) => ({ seller: 's', sku: `k${n}`, email: `e${n}` }));
      const input = rows
        .with(1, { ...rows[1], price: -1 })
        .with(4, null)
        .with(5, { ...rows[5], email: 'e0' })
        .with(9, { sku: 'x' });
      for (const [method, options] of [
        ['saveMany', {}],
        ['upsertMany', { on }],
        ['upsertMany', { on, merge: true }],
      ]) {
        const bad = [];
        const onInvalid = ({ code, issues }, index) => bad.push([index, code, issues[0].field]);
        const saved = await t.offers[method](input, { ...options, onInvalid, batchSize: 4 });
        expect(bad).to.deep.equal([
          [1, 'VALIDATION_FAILED', 'price'],
          [4, 'VALIDATION_FAILED', 'the entity'],
          [5, 'NOT_UNIQUE', 'email'],
          [9, 'VALIDATION_FAILED', 'seller'],
        ]);
        expect(saved.map(({ sku }) => sku)).to.deep.equal(['k0', 'k2', 'k3', 'k6', 'k7', 'k8']);
        expect(await t.offers.count()).to.equal(6);
      }
      const stop = () => Promise.reject(new Error('Too many.'));
      await expectFailure(
        t.offers.upsertMany(input.values(), { on, onInvalid: stop }),
        OrmError,
        /upsertMany failed at item 1.*Too many/,
      );
    });

    it('cost commands in step with the rows', async () => {
      const cost = async (count) => {
        let commands = 0;
        const { offers } = t.service((_, send) => (commands++, send()));
        const rows = range(count).map((n) => ({ seller: `s${count}`, sku: `k${n}` }));
        for (let night = 0; night < 2; night++) await offers.upsertMany(rows, { on, merge: true });
        return commands / count;
      };
      expect([await cost(100), await cost(400)].every((each) => each < 9)).to.equal(true);
    });
  });
}

describe('the arguments of @Unique', () => {
  for (const [args, message] of [
    [[['sellr']], /"sellr" is no top-level field/],
    [[[]], /a list of one field name or more/],
    [[['about']], /about must be a single tag/],
    [[['version']], /that the library does not set/],
    [[['sku'], { where: { seller: null } }], /seller is required/],
    [[['sku'], { where: { active: 'yes' } }], /where.active is no value/],
    [[['sku'], { where: { active: undefined } }], /where.active is no value/],
    [[['sku'], { were: {} }], /no option "were"/],
  ]) {
    it(`refuses ${message.source}`, async () => {
      @Unique(...args)
      class Wrong extends Offer {
        @Text() about!: string;
      }
      await expectFailure(
        connect({ url: 'memory://', entities: [entityOf(Wrong, 'wrong')] }),
        SchemaError,
        message,
      );
    });
  }
});
