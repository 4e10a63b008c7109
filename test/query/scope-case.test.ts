import { expect } from 'chai';
import { GeoPoint, Numeric, Tag, Text, Vector } from '../../src';
import { range } from '../behaviour/product';
import { useSandboxes } from '../migration/support/sandbox';
import { STORAGES, streamedIds } from '../support/database';
import { idsOf, scrolledIds, service, shapeOf, useWarnings } from './support/deployment';

const shape = (org) =>
  shapeOf({
    org: Tag(org),
    kind: Tag(),
    n: Numeric(),
    body: Text(),
    at: GeoPoint(),
    spot: Vector({ dims: 2, metric: 'l2' }),
  });
const row = (id, org, n) => ({
  ...{ id, org, n, kind: 'note', body: 'fox' },
  ...{ at: { longitude: n, latitude: 0 }, spot: [n, 0] },
});
// The other tenant's rows come first in every order.
const THEIRS = range(12).map((n) => row(`a${String(n).padStart(2, '0')}`, 'Ab3', n));
const OURS = range(3).map((n) => row(`b${n}`, 'aB3', 20 + n));
const IDS = idsOf(OURS);

const sorted = async (rows) => idsOf(await rows).sort();
const hitIds = async (hits) => (await hits).map(({ entity }) => entity.id);
const paged = async (page) => [idsOf((await page).items), (await page).total];
const byNumber = (s) => s.query().orderBy('n');
const nearest = (s, k) => s.query().nearest('spot', [0, 0], { k });
const READS = {
  find: [(s) => sorted(s.find()), IDS],
  findOne: [(s) => s.findOne((e) => e.n.lt(20)), null],
  findById: [(s) => s.findById('a00'), null],
  findByIds: [(s) => sorted(s.findByIds(['a00', 'b0'])), ['b0']],
  'by id': [(s) => s.find({ id: 'a00' }), []],
  count: [(s) => s.count(), 3],
  'a negation': [(s) => s.count((e) => e.n.eq(20).not()), 2],
  ids: [async (s) => (await s.query().ids()).sort(), IDS],
  first: [async (s) => (await byNumber(s).first()).id, 'b0'],
  page: [(s) => paged(byNumber(s).page({ offset: 1, limit: 1 })), [['b1'], 3]],
  'two sort keys': [(s) => s.query().orderBy('kind').orderBy('n').limit(2).ids(), ['b0', 'b1']],
  distance: [(s) => s.query().orderByDistance('at', { longitude: 0, latitude: 0 }).limit(1).ids(), ['b0']],
  select: [(s) => sorted(s.query().select('n').all()), IDS],
  scroll: [(s) => scrolledIds(s.query(), 2), IDS],
  'a sorted scroll': [(s) => scrolledIds(byNumber(s), 2), IDS],
  stream: [async (s) => (await streamedIds(s.query(), { batchSize: 2 })).sort(), IDS],
  'a sorted stream': [(s) => streamedIds(byNumber(s), { batchSize: 2 }), IDS],
  search: [async (s) => (await hitIds(s.query().search('fox').limit(3).hits())).sort(), IDS],
  nearest: [(s) => hitIds(nearest(s, 2).hits()), ['b0', 'b1']],
  'a count of the nearest': [(s) => nearest(s, 10).count(), 3],
  similarTo: [(s) => s.query().similarTo('spot', 'b0', { k: 5 }).ids(), ['b1', 'b2']],
  within: [(s) => s.query().within('spot', [0, 0], { distance: 1000 }).ids(), IDS],
  diversify: [(s) => sorted(nearest(s, 3).diversify().all()), IDS],
  fuse: [
    async (s) =>
      (
        await hitIds(s.query().fuse({ text: { query: 'fox' }, vectors: [{ field: 'spot', vector: [0, 0] }] }))
      ).sort(),
    IDS,
  ],
  aggregate: [
    (s) => s.query().aggregate((m) => ({ sum: m.sum('n'), min: m.min('n') })),
    { sum: 63, min: 20 },
  ],
  groupBy: [
    (s) =>
      s
        .query()
        .groupBy('org')
        .aggregate((m) => ({ count: m.count() })),
    [{ org: 'aB3', count: 3 }],
  ],
  facets: [(s) => s.query().facets('kind'), { kind: [{ value: 'note', count: 3 }] }],
};
const WRITES = {
  deleteWhere: [(s) => s.deleteWhere({ kind: 'note' }), 3],
  'deleteWhere by id': [(s) => s.deleteWhere({ id: 'a00' }), 0],
  updateWhere: [(s) => s.updateWhere({ kind: 'note' }, { n: 99 }), 3],
  replaceWhere: [
    async (s) => [await sorted(s.replaceWhere({ kind: 'note' }, [row('c', 'aB3', 1)])), await s.count()],
    [['c'], 1],
  ],
};

const CHANGES = {
  'the class has gained caseSensitive': [{}, { caseSensitive: true }],
  'a sortable tag has gained caseSensitive': [{ sortable: true }, { sortable: true, caseSensitive: true }],
  'neither class nor index has caseSensitive': [{}, {}],
};

for (const storage of STORAGES) {
  for (const [change, [indexed, declared]] of Object.entries(CHANGES)) {
    describe(`a scope beside a tenant that differs by case, where ${change}, ${storage}`, () => {
      const sandbox = useSandboxes();
      useWarnings();

      for (const copies of [true, false]) {
        for (const info of [true, false]) {
          const setting = `${copies ? 'with' : 'without'} copies, ${info ? 'with' : 'without'} FT.INFO`;

          async function open() {
            const box = sandbox();
            const owner = service(box, shape(indexed), { storage });
            await (copies ? owner.sync() : owner.syncWithoutCopies());
            await owner.rows.saveMany([...THEIRS, ...OURS]);
            const fresh = () => service(box, shape(declared), { storage, info }).rows.scope({ org: 'aB3' });
            return { owner: owner.rows, fresh };
          }

          it(`reads its own rows only, ${setting}`, async () => {
            const { fresh } = await open();
            const running = fresh();
            for (const [title, [read, expected]] of Object.entries(READS)) {
              expect(await read(fresh()), `${title}, as a first call`).to.deep.equal(expected);
              expect(await read(running), title).to.deep.equal(expected);
            }
          });

          it(`changes its own rows only, ${setting}`, async () => {
            const { owner, fresh } = await open();
            const before = await owner.findByIds(idsOf(THEIRS));
            for (const [title, [write, expected]] of Object.entries(WRITES)) {
              await owner.saveMany(OURS);
              expect(await write(fresh()), title).to.deep.equal(expected);
              expect(await owner.findByIds(idsOf(THEIRS)), title).to.deep.equal(before);
            }
          });
        }
      }
    });
  }
}
