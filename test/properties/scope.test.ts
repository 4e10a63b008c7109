import { expect } from 'chai';
import fc from 'fast-check';
import { Bool, Id, not, Numeric, optional, Ref, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { Sandbox, useSandboxes } from '../migration/support/sandbox';
import { release } from '../migration/support/releases';
import { STORAGES } from '../support/database';
import { RUNS } from './arbitraries';

// Two services make the same calls on the same scope. Only one has entities outside it, so whatever differs
// between their answers was read from those.

const OURS = ['a', 'b', 'c'];
const THEIRS = ['x', 'y', 'z'];
const INSIDE = { tenant: 'aB3', level: 1, active: true };

/** Each scope, and what puts the three outsiders just outside it. */
const SCOPES = [
  [{ tenant: 'aB3' }, [{ tenant: 'Ab3' }, { tenant: 'ab3' }, { tenant: 'aB3 x' }]],
  [{ tenant: 'aB3', deletedAt: null }, [{ tenant: 'other' }, { deletedAt: new Date(0) }, { tenant: 'AB3' }]],
  [{ level: 1, active: true }, [{ level: 1 + 2 ** -50 }, { active: false }, { level: -1 }]],
];

function shapeOf(self) {
  class Item {
    @Id() id!: string;
    @Tag() tenant!: string;
    @Numeric() level!: number;
    @Bool() active!: boolean;
    @Timestamp({ optional: true }) deletedAt?: Date;
    @Text() body!: string;
    @Numeric({ sortable: true }) rank!: number;
    @Ref(self, { optional: true }) parentId?: string;
    @Vector({ dims: 2, metric: 'l2', from: 'body' }) meaning!: number[];
  }
  return Item;
}

const id = fc.constantFrom(...OURS, ...THEIRS, 'new');
const word = fc.constantFrom('fox', 'badger', 'wren');
const tenant = fc.constantFrom('aB3', 'Ab3', 'other', '*', '} | @rank:[0 99');
const patch = fc.record(
  {
    tenant,
    level: fc.constantFrom(1, -1),
    active: fc.boolean(),
    deletedAt: fc.constantFrom(null, new Date(0)),
    body: word,
    parentId: id,
  },
  { requiredKeys: [], noNullPrototype: true },
);
const FILTERS = [
  () => (e) => e.rank.gte(0),
  ({ tenant }) => ({ tenant }),
  ({ tenant }) =>
    (e) =>
      e.tenant.ne(tenant).or(e.level.ne(1), e.active.eq(false), e.deletedAt.isPresent()),
  ({ id }) => ({ id }),
  ({ id }) =>
    (e) =>
      e.id.in([id, ...THEIRS]),
  ({ id }) =>
    (e) =>
      not(e.id.eq(id)),
  ({ word }) =>
    (e) =>
      e.body.matches(word).or(e.tenant.startsWith('ab')),
  ({ word }) =>
    (e) =>
      not(e.body.matches(word)),
  ({ word }) =>
    (e) =>
      optional(e.body.matches(word)),
  () => ({ tenant: undefined }),
  () => (e) => e.tenant.in([]),
];
const args = fc.record({
  id,
  word,
  tenant,
  patch: fc.oneof(fc.constant({}), patch),
  filter: fc.nat(FILTERS.length - 1),
  k: fc.integer({ min: 1, max: 4 }),
});

const rankOf = (id) => [...THEIRS, ...OURS, 'new'].indexOf(id);
/** No two distances are equal, and the outsiders are the nearest. */
const rowOf = (id, values) => ({
  ...INSIDE,
  id,
  body: 'fox',
  rank: rankOf(id),
  meaning: [rankOf(id) ** 2, 0],
  ...values,
});
const whereOf = (a) => FILTERS[a.filter](a);
const ranked = (r, a) => r.query().where(whereOf(a)).orderBy('rank');
const unordered = (rows) => rows.map((row) => JSON.stringify(row)).sort();
/** Scores depend on the whole index. */
const hitIds = (hits) => hits.map(({ id }) => id).sort();

async function scrolled(query) {
  const items = [];
  for (let page, after; page?.next !== null; after = page.next)
    items.push(...(page = await query.scroll({ after, limit: 2 })).items);
  return items;
}

async function streamed(query) {
  const items = [];
  for await (const item of query.stream({ batchSize: 2 })) items.push(item);
  return items;
}

/** They create an entity, which fails where its id is taken. */
const CREATING = {
  save: (r, a) => r.save(rowOf(a.id, a.patch)),
  saveMany: (r, a) => r.saveMany([rowOf(a.id, a.patch)]),
  insert: (r, a) => r.insert(rowOf(a.id, a.patch)),
  upsert: (r, a) => r.upsert(rowOf(a.id, a.patch)),
  replaceWhere: (r, a) => r.replaceWhere(whereOf(a), [rowOf(a.id, a.patch)]),
  saveInTransaction: (_, a, transact) => transact((tx) => tx.upsert(rowOf(a.id, a.patch))),
};

const CALLS = {
  ...CREATING,
  create: (r, a) => r.create({ id: a.id }),
  update: (r, a) => r.update(a.id, { ...a.patch, meaning: rowOf(a.id).meaning }),
  increment: (r, a) => r.increment(a.id, a.k > 1 ? 'rank' : 'level', 10),
  updateWhere: (r, a) => r.updateWhere(whereOf(a), { ...a.patch, body: undefined }, { ttl: 5000 }),
  delete: (r, a) => r.delete(a.id),
  deleteWhere: (r, a) => r.deleteWhere(whereOf(a)),
  expire: (r, a) => r.expire(a.id, a.k > 2 ? null : 5000),
  ttl: async (r, a) => Math.sign((await r.ttl(a.id)) ?? -1),
  transaction: (_, a, transact) =>
    transact(async (tx) => [
      await tx.findById(a.id),
      await [
        () => tx.delete(a.id),
        () => tx.expire(a.id, 5000),
        () => tx.increment(a.id, 'rank', 10),
        () => tx.update(a.id, {}),
      ][a.k - 1](),
    ]),
  scope: async (r, a) => unordered(await r.scope({ tenant: a.tenant }).find()),
  findById: (r, a) => r.findById(a.id),
  findByIds: (r) => r.findByIds([...THEIRS, ...OURS]),
  find: async (r, a) => [unordered(await r.find()), unordered(await r.find(whereOf(a)))],
  findOne: (r, a) => r.findOne({ id: a.id }),
  count: async (r, a) => [await r.count(), await r.count(whereOf(a))],
  first: (r, a) => ranked(r, a).first(),
  ids: (r, a) => ranked(r, a).limit(a.k).ids(),
  page: (r, a) => ranked(r, a).select('body').page({ offset: 1, limit: a.k }),
  stream: (r, a) => streamed(ranked(r, a)),
  streamInNoOrder: async (r, a) => unordered(await streamed(r.query().where(whereOf(a)))),
  scroll: (r, a) => scrolled(ranked(r, a)),
  include: (r, a) =>
    ranked(r, a)
      .include({ parent: 'parentId' })
      .all()
      .then((rows) => rows.map(({ parent }) => parent)),
  search: async (r, a) => hitIds(await r.query().search(a.word).highlight('body').hits()),
  nearest: (r, a) =>
    r
      .query()
      .where(whereOf(a))
      .nearest('meaning', [0, 0], { k: a.k, exact: a.k > 2 })
      .hits(),
  within: (r, a) =>
    r
      .query()
      .within('meaning', [0, 0], { distance: 200 * a.k })
      .hits(),
  similarTo: (r, a) => r.query().similarTo('meaning', a.id, { k: a.k }).hits(),
  diversify: async (r, a) =>
    hitIds(await r.query().nearest('meaning', [0, 0], { k: a.k }).diversify({ lambda: 0.5 }).hits()),
  fuse: async (r, a) =>
    hitIds(
      await r.query().fuse({ text: { query: a.word }, vectors: [{ field: 'meaning', vector: [0, 0] }] }),
    ),
  aggregate: (r, a) =>
    r
      .query()
      .where(whereOf(a))
      .aggregate((m) => ({ count: m.count(), sum: m.sum('rank') })),
  groupBy: async (r) =>
    unordered(
      await r
        .query()
        .groupBy('rank')
        .aggregate((m) => ({ count: m.count() })),
    ),
  facets: async (r, a) =>
    Object.values(await r.query().where(whereOf(a)).facets('tenant', 'parentId')).map(unordered),
  recall: async (r) => (await r.recall('meaning', { k: 1, samples: 10 })).samples,
};

/** A history in which every call can succeed. */
const HARMLESS = [
  Object.keys(CALLS).sort((a, b) => a.startsWith('delete') - b.startsWith('delete')),
  Object.keys(CALLS).map(() => ({ id: 'a', word: 'fox', tenant: 'aB3', patch: {}, filter: 3, k: 4 })),
];

const outcomeOf = (calling) =>
  calling.then(
    (value) => ({ value: JSON.parse(JSON.stringify(value ?? null)) }),
    (error) => {
      if (!error.code) throw error;
      return { code: error.code };
    },
  );

async function openService(box, storage, scope, outsiders) {
  const shape = shapeOf(() => entity);
  const { db, rows, entity } = release(box, shape, storage, { embed: (texts) => texts.map(() => [99, 99]) });
  await db.synchronize();
  await rows.saveMany(OURS.map((id, at) => rowOf(id, { parentId: [...THEIRS, 'a'][at + 1] })));
  await rows.saveMany(outsiders.map((values, at) => rowOf(THEIRS[at], values)));
  const transact = (work) => db.transaction((tx) => work(tx.repository(entity).scope(scope)));
  return {
    call: (name, a) => outcomeOf((async () => CALLS[name](rows.scope(scope), a, transact))()),
    outside: () => Promise.all(THEIRS.flatMap((id) => [rows.findById(id), rows.ttl(id)])),
    strays: async () => (await rows.count()) - (await rows.scope(scope).count()),
  };
}

for (const storage of STORAGES) {
  describe(`property: a scoped repository, ${storage}`, () => {
    const sandbox = useSandboxes();

    SCOPES.forEach(([scope, outsiders], at) => {
      it(`neither reads nor changes an entity outside ${JSON.stringify(scope)}`, async () => {
        const { connection } = sandbox();
        const names = Object.keys(CALLS);
        const succeeded = new Set();
        // Every history has every call, in its own order.
        const history = fc.tuple(
          fc.shuffledSubarray(names, { minLength: names.length }),
          fc.array(args, { minLength: names.length, maxLength: names.length }),
        );
        const holds = fc.asyncProperty(history, async ([order, given]) => {
          const boxes = [new Sandbox(connection), new Sandbox(connection)];
          try {
            const crowded = await openService(boxes[0], storage, scope, outsiders);
            const alone = await openService(boxes[1], storage, scope, []);
            const outside = await crowded.outside();
            for (const [step, name] of order.entries()) {
              const a = given[step];
              const outcome = await crowded.call(name, a);
              const label = `${name} ${JSON.stringify(a)}`;
              if (name in CREATING && THEIRS.includes(a.id)) expect(outcome, label).to.have.property('code');
              else expect(outcome, label).to.deep.equal(await alone.call(name, a));
              if (!outcome.code) succeeded.add(name);
              expect(await crowded.outside(), label).to.deep.equal(outside);
            }
            expect([await crowded.strays(), await alone.strays()]).to.deep.equal([THEIRS.length, 0]);
          } finally {
            for (const box of boxes) await box.remove();
          }
        });
        const numRuns = 1 + Math.ceil(RUNS.numRuns / 50);
        await fc.assert(holds, {
          numRuns,
          seed: RUNS.seed + at * 2 + STORAGES.indexOf(storage),
          endOnFailure: true,
          examples: [[HARMLESS]],
        });
        // A call that always fails would agree with itself.
        expect(names.filter((name) => name !== 'insert' && !succeeded.has(name))).to.deep.equal([]);
      }).timeout(120_000 + RUNS.numRuns * 100);
    });
  });
}
