import { expect } from 'chai';
import { Min } from 'class-validator';
import { Id, Numeric, ServerError, Tag, Timestamp, Version } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';

class Wallet {
  @Id() id!: string;
  @Tag() owner!: string;
  @Tag() status = 'active';
  @Numeric() credits = 100;
  @Numeric() rate = 0.1;
  @Numeric() @Min(0) stock = 5;
  @Numeric({ optional: true }) bonus? = 50;
}

class Stamped extends Wallet {
  @Version() version!: number;
  @Timestamp({ auto: 'create' }) createdAt!: Date;
}

const NUMBERS = ['credits', 'rate', 'stock', 'bonus'];

async function expectIncrementsFromWhatIsRead({ repository }, store) {
  for (const amount of [-1, 0, 0.5]) {
    await store();
    const read = await repository.findById('a');
    for (const field of NUMBERS) {
      const sum = (read[field] ?? 0) + amount;
      expect(await repository.increment('a', field, amount), field).to.equal(sum);
      expect(await repository.count({ [field]: sum }), field).to.equal(1);
    }
    await repository.delete('a');
  }
}

for (const storage of STORAGES) {
  describe(`a document from before its class had defaults, ${storage}`, () => {
    const t = useRepository(Wallet, { storage }, { each: true });
    const store = () =>
      storage === 'hash'
        ? t.raw('HSET', 'a', 'owner', 'ada')
        : t.raw('JSON.SET', 'a', '$', '{"owner":"ada"}');

    it('is incremented from what a read gives', () => expectIncrementsFromWhatIsRead(t, store));

    it('loses no increment in a race to be the first', async () => {
      await store();
      const seen = await Promise.all([1, 2, 3].map(() => t.repository.increment('a', 'credits', -1)));
      expect(seen).to.have.members([99, 98, 97]);
    });

    it('gives a projection the same defaults', async () => {
      await store();
      const part = await t.repository.query().select('status', 'bonus').first();
      expect(part).to.deep.equal({ id: 'a', status: 'active' });
      await t.repository.save(part);
      expect(await t.repository.count({ status: 'active' })).to.equal(1);
    });
  });

  for (const shape of [Wallet, Stamped]) {
    describe(`a key of another type under ${shape.name}, ${storage}`, () => {
      const t = useRepository(shape, { storage });
      const others = {
        string: [['SET', 'theirs'], ['GET']],
        ...(storage === 'hash'
          ? { json: [['JSON.SET', '$', '{"owner":"them"}'], ['JSON.GET']] }
          : {
              hash: [
                ['HSET', 'owner', 'them'],
                ['HGET', 'owner'],
              ],
            }),
      };

      for (const [id, [[write, ...values], [read, ...names]]] of Object.entries(others)) {
        it(`is WRONG_TYPE to every call by id, and stays as it is: ${id}`, async () => {
          const { repository } = t;
          const entity = { id, owner: 'ada' };
          const calls = [
            () => repository.delete(id),
            () => repository.expire(id, 1),
            () => repository.expire(id, null),
            () => repository.ttl(id),
            () => repository.findById(id),
            () => repository.findByIds([id]),
            () => repository.save(entity, { ttl: null }),
            () => repository.saveMany([entity], { ttl: 1 }),
            () => repository.insert(entity),
            () => repository.update(id, { bonus: null }),
            () => repository.update(id, {}, { ttl: 1 }),
            () => repository.update(id, {}, { ttl: null }),
            () => repository.increment(id, 'credits'),
            () => repository.increment(id, 'stock'),
          ];
          await t.raw(write, id, ...values);
          try {
            await t.raw('EXPIRE', id, '1000');
            const before = await t.raw(read, id, ...names);
            for (const call of calls) {
              await expectFailure(call, ServerError, new RegExp(`:${id}" holds another type`), 'WRONG_TYPE');
              expect(await t.raw(read, id, ...names), String(call)).to.equal(before);
              expect(await t.raw('TTL', id), String(call)).to.be.within(900, 1000);
            }
          } finally {
            await t.raw('DEL', id);
          }
        });
      }
    });
  }
}

describe('a JSON null that another tool wrote', () => {
  const t = useRepository(Stamped, { storage: 'json' }, { each: true });
  const nulls = Object.fromEntries([...NUMBERS, 'version', 'createdAt'].map((field) => [field, null]));
  const store = () => t.raw('JSON.SET', 'a', '$', JSON.stringify({ owner: 'ada', ...nulls }));

  it('is incremented from what a read gives', () => expectIncrementsFromWhatIsRead(t, store));

  it('is version 0, which every write raises', async () => {
    const writes = [
      () => t.repository.increment('a', 'bonus'),
      () => t.repository.update('a', { owner: 'bea' }),
      () => t.repository.update('a', { owner: 'bea', version: 0 }),
      () => t.repository.save({ id: 'a', owner: 'bea' }),
    ];
    for (const write of writes) {
      await store();
      await write();
      expect((await t.repository.findById('a')).version, String(write)).to.equal(1);
    }
  });

  it('gets a creation time at the next save', async () => {
    await store();
    const { createdAt } = await t.repository.save({ id: 'a', owner: 'bea' });
    expect(await t.repository.count({ createdAt })).to.equal(1);
    expect(createdAt).to.be.instanceOf(Date);
  });
});
