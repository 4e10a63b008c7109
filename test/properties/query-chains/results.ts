import { expect } from 'chai';
import fc from 'fast-check';
import { expectClose, expectEntities, expectSame, expectWindow, idOf } from './compare';
import { aggregate, facets, groupBy } from './figures';
import { fuse } from './fuse';
import { compare, distanceOf, matchesOf, measuredStep } from './model';
import { print } from './print';
import { optionsOf } from './steps';

/** Every string in a reply, whatever its form. */
function stringsIn(reply) {
  if (typeof reply === 'string' || Buffer.isBuffer(reply)) return [String(reply)];
  return Object.values(reply instanceof Map ? [...reply] : (reply ?? [])).flatMap(stringsIn);
}

/** The pages up to the end, with the sizes taken in turn. */
async function scrollThrough(query, sizes, most) {
  const pages = [];
  for (let after; after !== null; after = pages.at(-1).next) {
    if (pages.length > most) expect.fail('the scroll does not end');
    const limit = sizes[pages.length % sizes.length];
    pages.push({ ...(await query.scroll({ after, limit })), limit });
  }
  return pages;
}

/**
 * Each method that ends a chain.
 *
 * - `args(world)`: its arguments, if it has any, and `print` where it is more than one call.
 * - `refuses`: the steps that it cannot follow.
 * - `engineOnly`: its chains leave out what no one command can decide.
 * - `check({ query, spec, world }, ...args)`: calls it, and compares the answer with the model's.
 */
export const RESULTS = {
  all: {
    check: async ({ query, spec, world }) => {
      expectEntities(await query.all(), matchesOf(spec, world.rows), spec);
    },
  },
  hits: {
    async check({ query, spec, world }) {
      const hits = await query.hits();
      const entities = hits.map(({ entity }) => entity);
      expectEntities(entities, matchesOf(spec, world.rows), spec).forEach((row, at) => {
        const hit = hits[at];
        const distance = measuredStep(spec) && distanceOf(measuredStep(spec), row);
        expectSame(hit.id, row.id, 'id');
        expectClose(hit.distance, distance, `distance of ${row.id}`);
        expectClose(hit.similarity, measuredStep(spec) && 1 / (1 + distance), `similarity of ${row.id}`);
        // The index may hold a point as a geohash, which moves it by less than a metre.
        if (spec.geoDistance)
          expect(hit.geoDistance, row.id).to.be.closeTo(spec.geoDistance(row), spec.metre);
        else expectSame(hit.geoDistance, undefined, `geoDistance of ${row.id}`);
      });
    },
  },
  first: {
    async check({ query, spec, world }) {
      const entity = await query.first();
      const limit = Math.min(1, spec.limit ?? 1);
      expectEntities(entity === null ? [] : [entity], matchesOf(spec, world.rows), { ...spec, limit });
    },
  },
  count: {
    async check({ query, spec, world }) {
      expectSame(await query.count(), matchesOf(spec, world.rows).sorted.length, 'count');
    },
  },
  ids: {
    async check({ query, spec, world }) {
      const found = (await query.ids()).map((id) => ({ id }));
      expectWindow(found, matchesOf(spec, world.rows), spec, idOf);
    },
  },
  page: {
    args: () =>
      fc.tuple(optionsOf({ offset: fc.constantFrom(0, 1, 4, 15, 100), limit: fc.constantFrom(1, 4, 15, 0) })),
    async check({ query, spec, world }, window) {
      const { items, total } = await query.page(window);
      const paged = { ...spec, ...window };
      const matches = matchesOf(paged, world.rows);
      expectEntities(items, matches, paged);
      expectSame(total, matches.sorted.length, 'total');
    },
  },
  scroll: {
    refuses: ['offset', 'diversify'],
    args: () =>
      fc.tuple(fc.array(fc.constantFrom(undefined, 1, 2, 5, 9, 16, 30), { minLength: 1, maxLength: 3 })),
    print: (sizes) => `.scroll({ after, limit }) to the end, with the limits ${print(sizes)} in turn`,
    async check({ query, spec, world }, sizes) {
      const pages = await scrollThrough(query, sizes, world.rows.length);
      // With no `k` and no order of its own, the list of neighbours goes on to the farthest.
      const endless = spec.nearest && spec.order.length === 0 && spec.nearest.k === undefined;
      const matches = matchesOf(endless ? { ...spec, limit: Infinity } : spec, world.rows);
      const comparison = (a, b) => matches.comparison(a, b) || compare(a.id, b.id);
      const items = pages.flatMap((page) => page.items);
      const sorted = matches.sorted.toSorted(comparison);
      // The query's limit is only the default size of a page.
      expectEntities(items, { sorted, comparison }, { ...spec, limit: undefined });
      let left = sorted.length;
      for (const { items, next, limit = spec.limit || 20 } of pages) {
        expectSame(items.length, Math.min(left, limit), 'length of a page');
        left -= items.length;
        expectSame(next === null, left === 0, 'whether next is null');
      }
    },
  },
  stream: {
    args: () => fc.tuple(optionsOf({ batchSize: fc.constantFrom(1, 3, 10, 50) })),
    async check({ query, spec, world }, options) {
      const entities = [];
      for await (const entity of query.stream(options)) entities.push(entity);
      expectEntities(entities, matchesOf(spec, world.rows), spec);
    },
  },
  fuse,
  aggregate,
  groupBy,
  facets,
  toCommand: {
    engineOnly: true,
    async check({ query, spec, world: { db, prefix, rows } }) {
      const keys = stringsIn(await db.command(query.toCommand())).filter((text) => text.startsWith(prefix));
      const found = keys.map((key) => key.slice(prefix.length));
      const ids = matchesOf(spec, rows).sorted.map(idOf);
      const strangers = found.filter((id) => !ids.includes(id));
      expectSame(strangers, [], `what ${query} finds besides the matches`);
      if (ids.length > spec.offset && spec.limit !== 0) expect(found, String(query)).to.not.deep.equal([]);
    },
  },
};
