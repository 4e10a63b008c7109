import { once } from 'node:events';
import { expect } from 'chai';
import { Entity, Id, Nested, Numeric, Stored, Tag, Timestamp, ValidationError } from 'redis-vector-orm';
import { release } from '../migration/support/releases';
import { useSandboxes } from '../migration/support/sandbox';
import { database } from '../../src/database/connect';
import { registerEntities } from '../../src/schema/register';
import { expectFailure, STORAGES, streamedIds, useRepository } from '../support/database';

class Task {
  @Id() id!: string;
  @Tag({ attribute: 'label' }) title!: string;
  @Timestamp({ nullable: true, unit: 'ms' }) doneAt!: Date | null;
  @Numeric({ optional: true }) rank?: number | null = null;
  @Numeric({ optional: true }) size?: number | null;
  @Stored({ nullable: true }) notes!: string[] | null;
}

class Stamped {
  @Id() id!: string;
  @Timestamp({ auto: 'create', unit: 'ms' }) createdAt!: Date;
}

for (const storage of STORAGES) {
  describe(`nullable fields, ${storage}`, () => {
    const t = useRepository(Task, { storage }, { each: true });
    const EMPTY = { id: 'a', title: 'x', doneAt: null, rank: null, notes: null };

    it('are null wherever they are absent, and missing to the index', async () => {
      const { repository } = t;
      const saved = await repository.save({ id: 'a', title: 'x' });
      for (const task of [saved, await repository.findById('a'), await repository.findOne({ title: 'x' })])
        expect({ ...task }).to.deep.equal(EMPTY);
      expect(await repository.query().select('doneAt', 'size').first()).to.deep.equal({
        id: 'a',
        doneAt: null,
      });
      await repository.save(await repository.findById('a'));
      expect(await repository.count((task) => task.doneAt.isMissing())).to.equal(1);
    });

    it('sort as missing values do', async () => {
      await t.repository.saveMany([EMPTY, { ...EMPTY, id: 'b', rank: 1 }, { ...EMPTY, id: 'c', rank: -1 }]);
      const query = t.repository.query().orderBy('rank');
      expect(await streamedIds(query)).to.deep.equal(['c', 'b', 'a']);
      expect((await query.all()).map(({ rank }) => rank)).to.deep.equal([-1, 1, null]);
    });

    it('take a value and lose it again', async () => {
      const { repository } = t;
      const doneAt = new Date(1742147139132);
      await repository.save({ ...EMPTY, doneAt });
      expect((await repository.findOne({ doneAt })).doneAt).to.deep.equal(doneAt);
      expect(await repository.increment('a', 'rank', 2)).to.equal(2);
      await repository.update('a', { doneAt: null, rank: null });
      expect({ ...(await repository.findById('a')) }).to.deep.equal(EMPTY);
    });
  });

  describe(`a distant year with no unit, ${storage}`, () => {
    class Era {
      @Id() id!: string;
      @Timestamp() at!: Date;
    }
    const t = useRepository(Era, { storage });

    it('stays readable, with a warning that it may be milliseconds', async () => {
      const warning = once(process, 'warning');
      const { id, at } = await t.repository.save({ at: new Date(1_742_147_139_132_000) });
      expect((await t.repository.findById(id)).at).to.deep.equal(at);
      expect((await warning)[0].message).to.match(/\.at holds .* year 57176.*unit: 'ms'/);
    });
  });

  describe(`a creation time in milliseconds, ${storage}`, () => {
    const t = useRepository(Stamped, { storage });

    it('is stored and read as such', async () => {
      const { createdAt } = await t.repository.save({ id: 'a' });
      const stored =
        storage === 'hash' ? t.raw('HGET', 'a', 'createdAt') : t.raw('JSON.GET', 'a', 'createdAt');
      expect(Number(await stored)).to.equal(createdAt.getTime());
      expect((await t.repository.findById('a')).createdAt).to.deep.equal(createdAt);
    });
  });

  describe(`a key separator under the library's own index, ${storage}`, () => {
    const sandbox = useSandboxes();

    for (const keySeparator of ['_', '']) {
      it(`may be "${keySeparator}", also beside a second index of the same keys`, async () => {
        const box = sandbox();
        for (const name of [box.name, `${box.name}-second`]) {
          @Entity({ name, prefix: `${box.name}/chunk`, keySeparator, storage })
          class Chunk {
            @Id() id!: string;
            @Numeric() size!: number;
          }
          const db = database(box.connection, registerEntities([Chunk]), {});
          await db.synchronize();
          await db.repository(Chunk).save({ id: '17', size: 1 });
          expect((await db.repository(Chunk).findOne({ size: 1 })).id).to.equal('17');
        }
        expect(await box.keys()).to.include(`${box.name}/chunk${keySeparator}17`);
      });
    }
  });
}

class Lap {
  @Numeric({ array: true }) splits!: number[];
  @Tag({ nullable: true }) driver!: string | null;
}

class Race {
  @Id() id!: string;
  @Numeric({ array: true }) times!: number[];
  @Numeric({ array: true, optional: true }) bets?: number[];
  @Nested(() => Lap, { array: true }) laps: Lap[] = [];
}

describe('a list of numbers', () => {
  const t = useRepository(Race, { storage: 'json' }, { each: true });
  const sandbox = useSandboxes();
  const LISTS = [
    [],
    [7],
    [299.75, 19.875],
    [0.1 + 0.2, 1742147139.132, 2 ** 53, -1e-300, 3],
    [0.9242105840237294, 0.5],
  ];

  it('reads back exactly, by id, by a query and in a projection', async () => {
    for (const times of LISTS) {
      const race = { id: 'a', times, bets: times, laps: [{ splits: times, driver: null }] };
      await t.repository.save(race);
      const query = t.repository.query();
      for (const read of [
        t.repository.findById('a'),
        query.first(),
        query.select('times', 'bets', 'laps').first(),
      ])
        expect(structuredClone(await read)).to.deep.equal(race);
    }
  });

  it('is indexed by each item, and an empty one is not missing', async () => {
    await t.repository.saveMany(LISTS.map((times) => ({ times, bets: times })));
    await t.repository.save({ times: [] });
    for (const time of LISTS.flat())
      expect(await t.repository.count((r) => r.times.has(time).and(r.bets.has(time))), String(time)).to.equal(
        1,
      );
    expect(await t.repository.count((r) => r.bets.isMissing())).to.equal(1);
  });

  it('holds nothing but finite numbers', async () => {
    for (const times of [5, [NaN], ['1'], [null], [[1]], new Array(2)])
      await expectFailure(t.repository.save({ times }), ValidationError, /times: must be an array/);
  });

  it('is filled with its default in stored entities', async () => {
    class Before {
      @Id() id!: string;
      @Numeric() size!: number;
    }
    class After extends Before {
      @Numeric({ array: true }) sizes: number[] = [299.75, 2.5];
    }
    const box = sandbox();
    const old = release(box, Before, 'json');
    await old.sync();
    await old.rows.save({ id: 'a', size: 1 });
    const next = release(box, After, 'json');
    expect(await next.sync()).to.include({ filled: 1 });
    expect(await box.count('@sizes:[299.75 299.75]')).to.equal(1);
  });
});
