import { expect } from 'chai';
import { Bool, GeoPoint, Id, Numeric, QueryError, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { expectFailure, STORAGES, streamedIds, useRepository } from '../support/database';

class Item {
  @Id() id!: string;
  @Tag() tenant!: string;
  @Tag({ optional: true }) note?: string;
  @Tag({ optional: true, array: true }) labels?: string[];
  @Text({ optional: true }) body?: string;
  @Text({ optional: true, exact: true }) title?: string;
  @Numeric({ optional: true }) price?: number;
  @Timestamp({ optional: true }) deletedAt?: Date;
  @Bool({ optional: true }) sold?: boolean;
  @GeoPoint({ optional: true }) place?: GeoPoint;
  @Vector({ dims: 1, metric: 'l2', optional: true }) spot?: number[];
}

const FULL = {
  note: 'n',
  labels: ['l'],
  body: 'text',
  title: 't',
  price: 0,
  deletedAt: new Date(0),
  sold: false,
  place: { longitude: 0, latitude: 0 },
  spot: [1],
};
const ROWS = [
  { id: 'full', tenant: 'a', ...FULL },
  { id: 'empty', tenant: '', ...FULL, note: '', title: '', labels: [] },
  { id: 'bare', tenant: 'b' },
];
const found = async ({ repository }, filter) => (await repository.query().where(filter).ids()).sort();

for (const storage of STORAGES) {
  describe(`emptyValues: 'literal', ${storage}`, () => {
    const t = useRepository(Item, { storage }, { emptyValues: 'literal' });
    before(() => t.repository.saveMany(ROWS));

    it('gives null, the empty string and an empty list their meaning', async () => {
      const all = ['bare', 'empty', 'full'];
      const cases = [
        [{ deletedAt: null }, ['bare']],
        [{ labels: null }, ['bare']],
        [{ tenant: null }, []],
        [{ tenant: '' }, ['empty']],
        [{ title: '' }, ['empty']],
        [{ id: '' }, []],
        [{ tenant: undefined, note: 'n' }, ['full']],
        [(i) => i.note.ne(null), ['empty', 'full']],
        [(i) => i.note.ne(''), ['bare', 'full']],
        [(i) => i.note.in([null, '']), ['bare', 'empty']],
        [(i) => i.note.startsWith(''), ['empty', 'full']],
        [(i) => i.tenant.in([]), []],
        [(i) => i.id.in(new Set()), []],
        [(i) => i.price.notIn([]), all],
        [(i) => i.labels.hasAny([]), []],
        [(i) => i.labels.hasAll([]), all],
        [(i) => i.body.matches(''), []],
        [(i) => i.tenant.in(undefined).and(i.price.between(undefined, 1)), ['empty', 'full']],
      ];
      for (const [filter, ids] of cases) expect(await found(t, filter), String(filter)).to.deep.equal(ids);
      expect([
        await t.repository.query().search('').count(),
        await t.repository.query().search(undefined).count(),
      ]).to.deep.equal([0, 3]);
      expect(await t.repository.deleteWhere((i) => i.tenant.in([]))).to.equal(0);
    });

    it('refuses an empty value that has no meaning there', async () => {
      const wrong = [
        [(i) => i.price.gt(null), /null, which means missing/],
        [(i) => i.price.between(1, null), /null, which means missing/],
        [(i) => i.tenant.in(null), /null, which means missing/],
        [{ price: '' }, /must be a value of a numeric field/],
        [{ body: '' }, /exact: true/],
      ];
      for (const [filter, message] of wrong)
        await expectFailure(t.repository.find(filter), QueryError, message);
      await expectFailure(t.repository.findOne({ tenant: undefined }), QueryError, /would drop out/);
    });
  });

  describe(`an index that marks neither missing values nor empty tags, ${storage}`, () => {
    const t = useRepository(Item, { storage });
    before(async () => {
      await t.repository.saveMany(ROWS);
      await t.db.indexes.drop(t.entity);
      const fields = Object.entries({ tenant: 'TAG', note: 'TAG', body: 'TEXT', price: 'NUMERIC' }).flatMap(
        ([name, type]) => [storage === 'json' ? `$.${name}` : name, 'AS', name, type],
      );
      await t.db.command([
        'FT.CREATE',
        t.name,
        'ON',
        storage.toUpperCase(),
        'PREFIX',
        1,
        `${t.name}:`,
        'SCHEMA',
        ...fields,
      ]);
      while ((await t.db.indexes.info(t.entity)).indexing);
    });

    it('still finds both', async () => {
      for (const field of ['note', 'body', 'price']) {
        expect(await found(t, (i) => i[field].isMissing())).to.deep.equal(['bare']);
        expect(await found(t, (i) => i[field].isPresent())).to.deep.equal(['empty', 'full']);
      }
      expect(await found(t, (i) => i.note.isEmpty())).to.deep.equal(['empty']);
      expect(await found(t, (i) => i.tenant.notIn(['', 'a']))).to.deep.equal(['bare']);
      expect(await streamedIds(t.repository.query().where((i) => i.note.isEmpty()))).to.deep.equal(['empty']);
    });
  });
}

describe('a JSON null that another tool wrote', () => {
  const t = useRepository(Item, { storage: 'json' });
  before(async () => {
    await t.repository.saveMany(ROWS);
    const nulls = Object.fromEntries(Object.keys(FULL).map((name) => [name, null]));
    await t.raw('JSON.SET', 'nulls', '$', JSON.stringify({ tenant: 'c', ...nulls }));
  });

  it('is missing for each kind of field, as it is for a read', async () => {
    for (const field of Object.keys(FULL)) {
      expect(await found(t, (i) => i[field].isMissing()), field).to.deep.equal(['bare', 'nulls']);
      expect(await found(t, (i) => i[field].isPresent()), field).to.deep.equal(['empty', 'full']);
      expect(await t.repository.count((i) => i[field].isMissing().or(i.tenant.eq('a'))), field).to.equal(3);
    }
    expect(await t.repository.scope({ note: null }).count()).to.equal(2);
    expect(await t.repository.deleteWhere((i) => i.note.isMissing().and(i.tenant.eq('c')))).to.equal(1);
  });
});

describe('a list of numbers', () => {
  class Shoe {
    @Id() id!: string;
    @Numeric({ array: true }) sizes!: number[];
  }
  const t = useRepository(Shoe, { storage: 'json' });

  it('matches by any of its numbers', async () => {
    await t.repository.saveMany([
      { id: 'a', sizes: [38, 42.5] },
      { id: 'b', sizes: [40] },
      { id: 'c', sizes: [] },
    ]);
    expect(await found(t, (s) => s.sizes.has(42.5))).to.deep.equal(['a']);
    expect(await found(t, (s) => s.sizes.hasAny([38, 40]))).to.deep.equal(['a', 'b']);
    expect(await found(t, (s) => s.sizes.hasAll([38, 40]))).to.deep.equal([]);
    expect(await found(t, (s) => s.sizes.between(39, 41))).to.deep.equal(['b']);
    expect(await t.repository.count((s) => s.sizes.gt(0))).to.equal(2);
    await expectFailure(() => t.repository.query().orderBy('sizes'), QueryError, /holds a list/);
  });
});
