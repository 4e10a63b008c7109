import { expect } from 'chai';
import { GeoPoint, Id, Numeric, Tag, Text, Vector } from 'redis-vector-orm';
import { streamedIds } from '../support/database';
import { range } from './product';

const DIMS = 384;

/** The same scattered vector for a number each time. */
const scattered = (n) =>
  range(DIMS).map((at) => (Math.sin((n + 1) * 12.9898 + at * 78.233) * 43758.5453) % 1);

export class Ticket {
  @Id() id!: string;
  @Tag() code!: string;
  @Tag() state!: string;
  @Tag({ array: true }) labels!: string[];
  @Tag({ optional: true }) owner?: string;
  @Text() body!: string;
  @Numeric({ sortable: true }) rank!: number;
  @Numeric() cost!: number;
  @GeoPoint() place!: GeoPoint;
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat' }) spot!: number[];
  @Vector({ dims: DIMS, efRuntime: 100 }) graph!: number[];
}

const COUNT = 200;
/** The first by every order, so that no read can do without them. */
export const BUSY = 10;

export function ticket(n, values = {}) {
  return {
    id: `t${n}`,
    code: `c${n}`,
    state: 'open',
    labels: ['all', n % 2 === 0 ? 'even' : 'odd'],
    body: `printer ${n < BUSY ? 'jammed' : 'slow'}`,
    rank: n,
    cost: n + 0.5,
    place: { longitude: n / 100, latitude: 0 },
    spot: [n, 0],
    graph: scattered(n),
    ...values,
  };
}

export const tickets = () => range(COUNT).map((n) => ticket(n));

const first = (count, from = 0) => range(count).map((n) => `t${from + n}`);
const idsOf = (rows) => rows.map(({ id }) => id);
const inOrder = (ids, count, from?) => expect(ids).to.deep.equal(first(count, from));
const inAnyOrder = (ids, count) => expect(ids.toSorted()).to.deep.equal(first(count).sort());
const sumBelow = (count) => (count * count) / 2;

/** Every kind of read of `tickets()`, each with its one right answer. `round` varies the busy ticket. */
export const READS = {
  findOne: async (repository, round) =>
    expect((await repository.findOne({ code: `c${round % BUSY}` }))?.id).to.equal(`t${round % BUSY}`),
  count: async (repository) => expect(await repository.count({ state: 'open' })).to.equal(COUNT),
  all: async (repository) => inAnyOrder(idsOf(await repository.find({ state: 'open' })), COUNT),
  ids: async (repository) => inAnyOrder(await repository.query().ids(), COUNT),
  select: async (repository) =>
    inAnyOrder(idsOf(await repository.query().select('code').limit(COUNT).all()), COUNT),
  async 'a page by a sortable field'(repository) {
    const { items, total } = await repository.query().orderBy('rank').page({ offset: 3, limit: 12 });
    inOrder(idsOf(items), 12, 3);
    expect(total).to.equal(COUNT);
  },
  async 'a page by another field'(repository) {
    const { items, total } = await repository.query().orderBy('cost').page({ offset: 3, limit: 12 });
    inOrder(idsOf(items), 12, 3);
    expect(total).to.equal(COUNT);
  },
  'a sort by two fields': async (repository) =>
    inOrder(await repository.query().orderBy('state').orderBy('cost').limit(15).ids(), 15),
  'a sort by distance': async (repository) =>
    inOrder(
      await repository.query().orderByDistance('place', { longitude: 0, latitude: 0 }).limit(15).ids(),
      15,
    ),
  search: async (repository) => inAnyOrder(idsOf(await repository.query().search('jammed').hits()), BUSY),
  async nearest(repository) {
    const hits = await repository.query().where({ state: 'open' }).nearest('spot', [0, 0], { k: 15 }).hits();
    expect(hits.map(({ entity, distance }) => [entity.rank, distance])).to.deep.equal(
      range(15).map((n) => [n, n * n]),
    );
  },
  'nearest on HNSW': async (repository, round) =>
    inOrder(
      idsOf(
        await repository
          .query()
          .nearest('graph', scattered(round % BUSY), { k: 1 })
          .all(),
      ),
      1,
      round % BUSY,
    ),
  within: async (repository) =>
    inOrder(
      idsOf(
        await repository
          .query()
          .within('spot', [0, 0], { distance: 14 * 14 })
          .all(),
      ),
      15,
    ),
  async fuse(repository) {
    const vectors = [{ field: 'spot', vector: [0, 0] }];
    inAnyOrder(idsOf(await repository.query().fuse({ text: { query: 'jammed' }, vectors })), BUSY);
  },
  sum: async (repository) =>
    expect(
      await repository
        .query()
        .aggregate((m) => ({ n: m.count(), cost: m.sum('cost'), least: m.min('cost') })),
    ).to.deep.equal({ n: COUNT, cost: sumBelow(COUNT), least: 0.5 }),
  'a sum of a sortable field': async (repository) =>
    expect(await repository.query().aggregate((m) => ({ ranks: m.sum('rank') }))).to.deep.equal({
      ranks: sumBelow(COUNT) - COUNT / 2,
    }),
  groups: async (repository) =>
    expect(
      await repository
        .query()
        .groupBy('state')
        .aggregate((m) => ({ n: m.count() })),
    ).to.deep.equal([{ state: 'open', n: COUNT }]),
  facets: async (repository) =>
    expect((await repository.query().facets('labels')).labels).to.deep.equal([
      { value: 'all', count: COUNT },
      { value: 'even', count: COUNT / 2 },
      { value: 'odd', count: COUNT / 2 },
    ]),
  stream: async (repository) => inAnyOrder(await streamedIds(repository.query(), { batchSize: 64 }), COUNT),
  'a sorted stream': async (repository) =>
    inOrder(await streamedIds(repository.query().orderBy('cost'), { batchSize: 64 }), COUNT),
};
