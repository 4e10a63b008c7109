import { expect } from 'chai';
import { IDS, LONG, OUTSIDER, type World } from './world';

export const KINDS = ['tool', 'toy'];
export const WORDS = ['fox', 'badger', 'wren', 'otter'];

/** Filters, each with the field that it needs and its meaning in plain JavaScript. */
export const FILTERS = [
  ...KINDS.map((kind) => ['kind', (e) => e.kind.eq(kind), (v) => v.kind === kind]),
  ...WORDS.map((word) => ['body', (e) => e.body.matches(word), (v) => v.body === word]),
  ['price', (e) => e.price.gte(2), (v) => v.price >= 2],
  ['stock', (e) => e.stock.lt(2), (v) => v.stock < 2],
  ['stock', (e) => e.stock.isMissing(), (v) => v.stock === undefined],
  ['title', (e) => e.title.isPresent(), (v) => v.title !== undefined],
  ['owner', (e) => e.owner.eq('nobody'), (v) => v.owner === 'nobody'],
  ['version', (e) => e.version.gt(1), (v) => v.version > 1],
  ['status', (e) => e.status.ne('active'), (v) => v.status !== 'active'],
  ['credits', (e) => e.credits.between(99, 100), (v) => v.credits >= 99 && v.credits <= 100],
];

/** An entity's values, whether they are own properties or getters. */
export function valuesOf({ release }: World, entity) {
  const entries = ['id', ...release.fields].map((name) => [name, entity[name]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

async function expectById(world: World, id) {
  const { repository, model } = world;
  const [entity, ttl] = await Promise.all([repository.findById(id), repository.ttl(id)]);
  const expected = model.get(id);
  expect(entity && valuesOf(world, entity), `findById ${id}`).to.deep.equal(expected?.values ?? null);
  if (expected?.expires) expect(ttl, `ttl ${id}`).to.be.within(LONG / 2, LONG);
  else expect(ttl, `ttl ${id}`).to.equal(expected ? Infinity : null);
}

async function expectBeyondReads({ repository, unscoped, model }: World) {
  const secrets = await repository.query().select('secret').all();
  expect(
    secrets.map(({ id, secret }) => [id, secret]),
    'secrets',
  ).to.have.deep.members([...model].map(([id, { secret }]) => [id, secret]));
  expect(await unscoped.findById(OUTSIDER.id)).to.include(OUTSIDER);
}

/** Reads by id, filters, vector searches and aggregations must all tell what the model does. */
export async function expectAgreement(world: World) {
  const { repository, release, model } = world;
  await Promise.all(IDS.map((id) => expectById(world, id)));

  const all = [...model.values()].map(({ values }) => values);
  const filters = FILTERS.filter(([field]) => release.fields.includes(field)).map(
    async ([, where, holds]) => {
      const ids = all.filter(holds).map(({ id }) => id);
      expect(await repository.query().where(where).ids(), String(where)).to.have.members(ids);
    },
  );
  const searches = Object.keys(release.sources).map(async (field) => {
    const hits = await repository.query().nearest(field, [0, 0]).select().hits();
    const expected = all.filter((v) => v[field]).map((v) => [v.id, v[field][0] ** 2 + v[field][1] ** 2]);
    expect(
      hits.map(({ id, distance }) => [id, distance]),
      field,
    ).to.have.deep.members(expected);
  });
  const [found, count, totals] = await Promise.all([
    repository.find(),
    repository.count(),
    repository.query().aggregate((m) => ({ price: m.sum('price') })),
    ...filters,
    ...searches,
    world.family.scope && expectBeyondReads(world),
  ]);
  expect(
    found.map((entity) => valuesOf(world, entity)),
    'find',
  ).to.have.deep.members(all);
  expect(count, 'count').to.equal(all.length);
  expect(totals.price ?? 0, 'sum').to.equal(all.reduce((sum, { price }) => sum + price, 0));
}
