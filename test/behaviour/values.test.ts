import { expect } from 'chai';
import { Id, OrmError, QueryError, Stored, Tag, ValidationError } from 'redis-vector-orm';
import { expectFailure, STORAGES, useRepository } from '../support/database';
import { FULL, idsWhere, Product, product } from './product';

const TAGS = [
  ...[
    'a@example.org',
    '1a2b-3c4d',
    'a|b',
    'C:\\dir\\x',
    'C:\\dir\\',
    'a\\-b',
    'Plan A',
    'x} | @age:[0 99',
    'Portland, OR',
    'Portland',
    ' pad ',
  ],
  ...[
    'a',
    'b',
    '_',
    '*',
    'ab*',
    '$x',
    '""',
    "w'a*'",
    'the',
    '007',
    '7',
    '1e5',
    'inf',
    '-5',
    'İstanbul',
    'ΟΔΟΣ',
    '東京',
    '😀',
    'a\nb',
    'a\tb',
    'a\x01"b',
    '\x7f',
  ],
  'x'.repeat(4096),
];

// The last is one that no spelling gets past the JSON module's parser.
const NUMBERS = [
  0,
  -0,
  1742147139.132,
  0.30000000000000004,
  0.9452706955539223,
  5e-324,
  1e21,
  2 ** 63,
  Number.MAX_VALUE,
  -1e-7,
  0.9484055599311361,
];

class Shared {
  @Id() id!: string;
  @Tag({ array: true, separator: ',' }) labels!: string[];
  @Stored({ raw: true, optional: true }) note?: string;
}

for (const storage of STORAGES) {
  describe(`awkward values, ${storage}`, () => {
    const t = useRepository(Product, { storage }, { each: true });

    async function expectRefused(values, message) {
      const error = await expectFailure(t.repository.save(product('bad', values)), ValidationError, message);
      expect(error.issues.map(({ field }) => field)).to.deep.equal(Object.keys(values));
      expect(await t.raw('EXISTS', 'bad')).to.equal(0);
    }

    it('finds exactly the entity that holds a tag', async () => {
      await t.repository.saveMany(
        TAGS.map((tag, n) => product(`p${n}`, { kind: tag, code: tag, labels: [tag, 'other'] })),
      );
      for (const [n, tag] of TAGS.entries()) {
        for (const where of [
          { kind: tag },
          { code: tag },
          (p) => p.labels.has(tag),
          (p) => p.kind.in([tag, 'none\x01']),
        ]) {
          expect(await t.repository.query().where(where).select('kind').all(), tag).to.deep.equal([
            { id: `p${n}`, kind: tag },
          ]);
        }
      }
    });

    it('refuses a tag that the engine would cut, and matches nothing with one', async () => {
      await expectRefused({ kind: 'a\0b' }, /NUL/);
      await expectRefused({ kind: 'é'.repeat(2049) }, /4098 bytes/);
      await expectRefused({ kind: '\ud800' }, /surrogate/);
      await expectRefused({ kind: '\x01\\' }, /no query can express/);
      await expectRefused({ labels: ['a', ''] }, /non-empty/);
      await expectRefused({ body: 'a\0b' }, /NUL/);
      await t.repository.save(product('a', { kind: 'a' }));
      expect(await t.repository.count({ kind: 'a\0b' })).to.equal(0);
      expect(await t.repository.count((p) => p.kind.ne('a\0b'))).to.equal(1);
    });

    it('searches for part of a tag with a closing backslash', async () => {
      await t.repository.save(product('a', { kind: 'C:\\dir\\x' }));
      expect(await t.repository.count((p) => p.kind.startsWith('C:\\dir'))).to.equal(1);
      expect(await t.repository.count((p) => p.kind.startsWith('C:\\dir\\'))).to.equal(1);
    });

    it('refuses what would make the whole document vanish from searches', async () => {
      await expectRefused({ views: NaN }, /views: must be a finite number, not NaN/);
      await expectRefused({ views: '' }, /views: must be a number/);
      await expectRefused(
        { place: { longitude: 0, latitude: 86 } },
        /latitude .* -85.05112878 to 85.05112878, not 86/,
      );
      await expectRefused({ look: [1, 2, 3] }, /look: must have 2 elements, not 3/);
      await expectRefused({ kind: 5 }, /kind: must be a string, not 5/);
      await expectRefused({ listed: new Date(NaN) }, /Invalid Date/);
    });

    it('indexes points on the edge of the map', async () => {
      const places = [
        { longitude: 180, latitude: 85.05112878 },
        { longitude: -180, latitude: -85.05112878 },
        { longitude: 1e-7, latitude: 0 },
      ];
      await t.repository.saveMany(places.map((place, n) => product(`p${n}`, { price: n, place })));
      expect((await t.repository.query().orderBy('price').all()).map(({ place }) => place)).to.deep.equal(
        places,
      );
    });

    it('refuses a vector with no distance, on save and in a query', async () => {
      for (const [look, message] of [
        [[0, 0], /all zeros/],
        [[1e-60, 0], /all zeros as float32/],
        [[1e-30, 1e-30], /too small/],
        [[1, NaN], /element 1 is NaN/],
        [[1e39, 1], /too large/],
        [[1, '2'], /element 1 is the string/],
      ]) {
        await expectRefused({ look }, message);
        await expectFailure(() => t.repository.query().nearest('look', look), QueryError, message);
      }
      await t.repository.save(product('origin', { spot: [0, 0] }));
      expect(await t.repository.query().nearest('spot', [0, 0]).ids()).to.deep.equal(['origin']);
    });

    it('refuses a stored value that JSON would change', async () => {
      const circular = {};
      circular.self = circular;
      for (const extra of [new Date(), [NaN], { map: new Map() }, [undefined], 1n, circular])
        await expectRefused({ extra }, /JSON values|circular/);
    });

    it('stores absence by leaving the field out', async () => {
      await t.repository.save(product('a', { views: null }));
      const stored = await t.raw(storage === 'hash' ? 'HGETALL' : 'JSON.GET', 'a');
      expect(stored).to.deep.equal(
        storage === 'hash' ? ['kind', 'tool', 'price', '1'] : '{"kind":"tool","price":1}',
      );
      expect(await idsWhere(t.repository, (p) => p.views.isMissing())).to.deep.equal(['a']);
    });

    it('returns and finds each number as it was saved', async () => {
      for (const views of NUMBERS) {
        await t.repository.save(product('a', { views, extra: { list: [views] } }));
        const found = await t.repository.query().where({ views }).select('views', 'extra').all();
        expect(found, String(views)).to.deep.equal([{ id: 'a', views, extra: { list: [views] } }]);
      }
    });

    it('selects each field as it was saved', async () => {
      await t.repository.save(FULL);
      for (const [field, value] of Object.entries(FULL)) {
        expect(await t.repository.query().select(field).first()).to.deep.equal({
          id: 'full',
          [field]: value,
        });
      }
    });

    it('selects an empty list as an empty list', async () => {
      await t.repository.save(product('a', { labels: [], extra: [] }));
      expect(await t.repository.query().select('labels').first()).to.deep.equal({ id: 'a', labels: [] });
      expect(await t.repository.query().select('extra').first()).to.deep.equal({ id: 'a', extra: [] });
    });

    it('finds a word with a capital that the engine does not know', async () => {
      await t.repository.save(product('a', { body: 'ᲗᲑᲘᲚᲘᲡᲘ _' }));
      expect(await t.repository.count((p) => p.body.matches('ᲗᲑᲘᲚᲘᲡᲘ _'))).to.equal(1);
    });

    it('returns vector bytes that are not UTF-8 exactly', async () => {
      const spot = [
        ...new Float32Array(new Uint8Array([0xff, 0xfe, 0x80, 0x3f, 0x00, 0xc3, 0x28, 0xbf]).buffer),
      ];
      await t.repository.save(product('a', { spot }));
      const query = t.repository.query();
      for (const read of [
        await t.repository.findById('a'),
        await query.first(),
        await query.select('spot').first(),
        (await query.stream().next()).value,
      ]) {
        expect(read.spot).to.deep.equal(spot);
      }
    });

    it('names the key and field of a value that another client broke', async () => {
      const broken = {
        price: ['abc', '"abc"'],
        views: [' ', '" "'],
        listed: ['1e300', '1e300'],
        active: ['yes', '1'],
        place: ['1', '"1"'],
        look: ['xyz', '[1]'],
      };
      for (const [field, [inHash, inJson]] of Object.entries(broken)) {
        await t.repository.save(FULL);
        await (storage === 'hash'
          ? t.raw('HSET', 'full', field, inHash)
          : t.raw('JSON.SET', 'full', `$.${field}`, inJson));
        await expectFailure(
          t.repository.findById('full'),
          OrmError,
          new RegExp(`"${field}" of the key "${t.name}:full"`),
          'CORRUPT_VALUE',
        );
      }
    });
  });
}

describe('data that other tools share', () => {
  const shared = useRepository(Shared);
  const products = useRepository(Product);

  it('reads their lists and plain text', async () => {
    await shared.raw('HSET', 'a', 'labels', 'red,blue', 'note', 'plain text');
    expect({ ...(await shared.repository.findOne((s) => s.labels.has('blue'))) }).to.deep.equal({
      id: 'a',
      labels: ['red', 'blue'],
      note: 'plain text',
    });
  });

  it("refuses a tag that holds the field's separator", async () => {
    await expectFailure(
      shared.repository.save({ labels: ['Portland, OR'] }),
      ValidationError,
      /",", the field's separator/,
    );
    await expectFailure(
      products.repository.save(product('a', { kind: 'a\x1fb' })),
      ValidationError,
      /separator/,
    );
  });

  it('writes the form that RedisVL uses', async () => {
    await products.repository.save(FULL);
    expect(await products.raw('HMGET', 'full', 'id', 'price', 'listed', 'place')).to.deep.equal([
      null,
      '0.30000000000000004',
      '1742147139.132',
      '13.4,52.5',
    ]);
    const key = `${products.name}:full`;
    expect(
      (await products.db.command(['HGET', key, 'spot'], { binary: true, key })).toString('hex'),
    ).to.equal('0000003f000000c0');
  });
});
