import { expect } from 'chai';
import { IsEmail } from 'class-validator';
import { BeforeSave, Id, Nested, Numeric, Tag, Text, ValidationError, Vector } from 'redis-vector-orm';
import { range } from '../behaviour/product';
import { expectFailure, STORAGES } from '../support/database';
import { EMBEDDED, useService, vectorOf } from './support';

class Member {
  @Id() id!: string;
  @Tag({ unique: true }) @IsEmail() email!: string;
  @Tag() name!: string;
  @Numeric() visits = 0;
  @Tag({ array: true }) log: string[] = [];
  @Text() summary!: string;
  @Vector({ ...EMBEDDED, from: 'summary' }) meaning!: number[];
  @Tag({ optional: true, select: false }) passwordHash?: string;
  password?: string;

  @BeforeSave()
  normalise() {
    this.email = this.email.trim().toLowerCase();
    this.log.push('saved');
    if (this.name === 'root') throw new RangeError('That name is reserved.');
    if (this.name === 'mover') this.id = 'elsewhere';
  }

  @BeforeSave()
  async derive() {
    await Promise.resolve();
    this.summary = `${this.name} ${this.email} ${this.visits}`;
    if (this.password) this.passwordHash = `hash of ${this.password}`;
    delete this.password;
  }
}

const ADA = { id: 'a', name: 'Ada', email: ' ADA@example.org ' };

for (const storage of STORAGES) {
  describe(`@BeforeSave, ${storage}`, () => {
    const t = useService({ members: Member }, storage);

    it('runs once, before validation, on the whole entity, in every kind of write', async () => {
      const { members } = t;
      const inTransaction = (work) => t.db.transaction((tx) => work(tx.repository(t.classes.members)));
      const projection = async (visits) =>
        Object.assign(await members.query().select('visits').first(), { visits });
      const stored = async (visits) => Object.assign(await members.findById('a'), { visits });
      const writes = [
        () => members.insert(ADA),
        async (visits) => members.save(await stored(visits)),
        async (visits) => members.saveMany([await stored(visits)]),
        async (visits) => members.upsert(await stored(visits)),
        async (visits) => members.save(await projection(visits)),
        async (visits) => members.replaceWhere({ name: 'Ada' }, [await stored(visits)]),
        (visits) => members.update('a', { visits, email: ADA.email }),
        (visits) => members.updateWhere({ name: 'Ada' }, { visits }),
        () => members.increment('a', 'visits'),
        () => inTransaction((tx) => tx.increment('a', 'visits')),
      ];
      for (const [visits, write] of writes.entries()) {
        await write(visits);
        const summary = `Ada ada@example.org ${visits}`;
        const log = range(visits + 1).map(() => 'saved');
        expect(await members.findById('a')).to.deep.include({ summary, meaning: vectorOf(summary), log });
      }
    });

    it('shows its changes on the entity that comes back, and leaves a plain object alone', async () => {
      const plain = { ...ADA, log: [] };
      expect(await t.members.save(plain)).to.deep.equal(await t.members.findById('a'));
      expect(plain).to.deep.equal({ ...ADA, log: [] });
      const own = Object.assign(t.members.create({ name: 'Bea', email: 'BEA@example.org' }), {
        password: 'x',
      });
      expect(await t.members.save(own)).to.equal(own);
      expect(JSON.parse(JSON.stringify(own))).to.deep.equal(
        JSON.parse(JSON.stringify(await t.members.findById(own.id))),
      );
      expect(await t.members.count({ passwordHash: 'hash of x' })).to.equal(1);
    });

    it('writes nothing when it throws, and tells bad input from its own errors', async () => {
      await t.members.save(ADA);
      const { cause } = await expectFailure(
        t.members.save({ name: 'Bea' }),
        ValidationError,
        /email: is required/,
      );
      expect(cause).to.be.instanceOf(TypeError);
      await expectFailure(t.members.save({ ...ADA, email: 5 }), ValidationError, /email: must be a string/);
      await expectFailure(t.members.save({ ...ADA, nmae: 'x' }), ValidationError, /nmae: is not a field/);
      await expectFailure(t.members.update('a', { email: 'x' }), ValidationError, /must be an email/);
      await expectFailure(t.members.save({ ...ADA, name: 'root' }), RangeError, /reserved/);
      await expectFailure(t.members.update('a', { name: 'mover' }), ValidationError, /id: cannot be changed/);
      expect(await t.members.find()).to.have.length(1);
      expect(await t.members.findById('a')).to.deep.include({ name: 'Ada', log: ['saved'] });
    });

    it('keeps what it derives true under concurrent patches', async () => {
      await t.members.save(ADA);
      const services = range(3).map(() => t.service().members);
      await Promise.all([
        ...services.flatMap((members) => range(5).map(() => members.increment('a', 'visits'))),
        t.members.update('a', { name: 'Augusta' }),
      ]);
      const { summary, log } = await t.members.findById('a');
      expect([summary, log.length]).to.deep.equal(['Augusta ada@example.org 15', 17]);
    });
  });
}

describe('@BeforeSave on nested objects', () => {
  class Line {
    @Numeric() count!: number;
    @Numeric({ optional: true }) cost?: number;
  }
  class Basket {
    @Id() id!: string;
    @Numeric() price!: number;
    @Nested(() => Line, { array: true }) lines!: Line[];

    @BeforeSave()
    total() {
      for (const line of this.lines) line.cost = line.count * this.price;
    }
  }
  const t = useService({ baskets: Basket }, 'json');

  it('stores what it changes in place', async () => {
    const lines = [{ count: 2 }];
    await t.baskets.save({ id: 'a', price: 1, lines });
    expect((await t.baskets.update('a', { price: 5 })).lines[0].cost).to.equal(10);
    expect(lines).to.deep.equal([{ count: 2 }]);
  });
});
