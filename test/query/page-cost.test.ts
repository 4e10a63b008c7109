import { expect } from 'chai';
import { STORAGES, testEntity } from '../support/database';
import { Article, catalogue, CENTRE, ORIGIN, TENANT } from './support/catalogue';
import { openMetered } from './support/traffic';

// Each call runs over two catalogues, one ten times the other, and may move at most twice the bytes in the
// larger. PAGE_COST_ROWS sets the smaller size, and `--reporter spec` shows the figures.

const ROWS = Number(process.env.PAGE_COST_ROWS || 1500);
const SIZES = [ROWS, ROWS * 10];
const PAGE = 20;
const TRIES = 3;
/** The test is of bytes, so a busy machine must not fail it by the server's timeout. */
const PATIENCE = 60_000;

// An order is a list of keys. `apply` adds a key to a query, and `of` gives its value in plain JavaScript.

const by = (field, direction = 'asc') => ({
  apply: (query) => query.orderBy(field, direction),
  of: (row) => row[field]?.valueOf(),
  sign: direction === 'asc' ? 1 : -1,
});
const IGNORING_CASE = {
  apply: (query) => query.orderBy('name', 'asc', { ignoreCase: true }),
  of: (row) => row.name.toLowerCase(),
};
const GEO_DISTANCE = {
  apply: (query) => query.orderByDistance('place', ORIGIN),
  of: (row) => row.place.latitude,
};
const VECTOR_DISTANCE = {
  apply: (query) => query.nearest('spot', CENTRE),
  of: ({ spot }) => (spot[0] - CENTRE[0]) ** 2 + (spot[1] - CENTRE[1]) ** 2,
};

const ordered = (query, keys) => keys.reduce((sofar, key) => key.apply(sofar), query);

/** Missing values come last. The rows come in the order of their ids, which so breaks ties. */
function sorted(rows, keys) {
  const columns = keys.map(({ of, sign = 1 }) => ({ values: rows.map(of), sign }));
  function compare(a, b) {
    for (const { values, sign } of columns) {
      if (values[a] === values[b]) continue;
      if (values[a] === undefined) return 1;
      if (values[b] === undefined) return -1;
      return values[a] < values[b] ? -sign : sign;
    }
    return 0;
  }
  return [...rows.keys()].sort(compare).map((at) => rows[at]);
}

const plain = (value) => JSON.parse(JSON.stringify(value));

/** Rows that tie may come in any order, so this asks for distinct matches with the right sort values. */
function expectRows(items, rows, keys, offset, limit) {
  const valuesOf = (row) => keys.map((key) => key.of(row));
  const expected = sorted(rows, keys).slice(offset, offset + limit);
  expect(items.map(valuesOf)).to.deep.equal(expected.map(valuesOf));
  const ids = new Set(items.map(({ id }) => id));
  expect(plain(items)).to.have.deep.members(plain(rows.filter(({ id }) => ids.has(id))));
}

// A call takes a query and the rows that it matches. It gives `run`, which is measured, and `check`.

const pageAt = (offsetIn, keys) => (query, rows) => ({
  run: () => ordered(query, keys).page({ offset: offsetIn(rows), limit: PAGE }),
  check({ items, total }) {
    expect(total).to.equal(rows.length);
    expectRows(items, rows, keys, offsetIn(rows), PAGE);
  },
});
const page = (...keys) => pageAt(() => 0, keys);
const secondPage = (...keys) => pageAt(() => PAGE, keys);
const pagePastTheEnd = (...keys) => pageAt((rows) => rows.length + PAGE, keys);

const count = (query, rows) => ({
  run: () => query.count(),
  check: (found) => expect(found).to.equal(rows.length),
});

const FIGURES = { sum: (a, b) => a + b, min: (a, b) => Math.min(a, b), max: (a, b) => Math.max(a, b) };

const figure = (name) => (query, rows) => ({
  run: () => query.aggregate((m) => ({ value: m[name]('price') })),
  // Less than the lowest price, and more than a shard's rounding.
  check: ({ value }) => expect(value).to.be.closeTo(rows.map((row) => row.price).reduce(FIGURES[name]), 0.1),
});

const topGroups = (orderBy, field) => (query, rows) => ({
  run: () =>
    query
      .groupBy('sku')
      .aggregate((m) => ({ worth: m.sum('price') }), { orderBy, direction: 'desc', limit: PAGE }),
  check(groups) {
    const bySku = new Map(rows.map((row) => [row.sku, row]));
    const members = groups.map(({ sku }) => bySku.get(sku));
    expect(groups).to.deep.equal(members.map((row) => ({ sku: row?.sku, worth: row?.price })));
    expectRows(members, rows, [by(field, 'desc')], 0, PAGE);
  },
});

const facets = (field) => (query, rows) => ({
  run: () => query.facets(field),
  check({ [field]: found }) {
    const counts = new Map();
    for (const value of rows.flatMap((row) => row[field])) counts.set(value, (counts.get(value) ?? 0) + 1);
    expect(found).to.have.deep.members([...counts].map(([value, count]) => ({ value, count })));
    expect(found.map(({ count }) => count)).to.deep.equal([...counts.values()].sort((a, b) => b - a));
  },
});

const nearest = (query, rows) => ({
  run: () => query.nearest('spot', CENTRE, { k: PAGE }).all(),
  check: (items) => expectRows(items, rows, [VECTOR_DISTANCE], 0, PAGE),
});

function scrollAfter(query, rows, keys, before?) {
  return {
    run: () => ordered(query, keys).scroll({ after: before?.next, limit: PAGE }),
    check({ items, next }) {
      const all = sorted(rows, keys);
      const start = before ? all.findIndex(({ id }) => id === before.items.at(-1).id) + 1 : 0;
      expect(plain(items)).to.deep.equal(plain(all.slice(start, start + PAGE)));
      expect(next).to.be.a('string');
    },
  };
}

const firstScroll = (keys) => (query, rows) => scrollAfter(query, rows, keys);

/** It is ten times as far into the larger catalogue, which shows a scroll that reads the rows before it. */
const laterScroll = (keys) => async (query, rows) => {
  const limit = Math.ceil(rows.length / 40);
  const before = await ordered(query, keys).scroll({ limit });
  expect(before.items).to.have.length(limit);
  return scrollAfter(query, rows, keys, before);
};

const where = (filter, matches, call) => (query, rows) => call(query.where(filter), rows.filter(matches));

/** It is in the scope, and the first by price. */
const LEFT_OUT = 'a0000000';
const withoutOne = (call) =>
  where(
    (article) => article.id.ne(LEFT_OUT),
    ({ id }) => id !== LEFT_OUT,
    call,
  );

const CALLS = {
  'a page with no order': page(),
  'a page by a unique tag': page(by('sku')),
  'a page by a tag in mixed case': page(by('name')),
  'a page by a tag with many ties': page(by('brand', 'desc')),
  'a page by a number with few ties': page(by('price')),
  'a page by a number with many ties': page(by('stars', 'desc')),
  'a page by a unique timestamp': page(by('createdAt', 'desc')),
  'a page by a timestamp with many ties': page(by('releasedAt')),
  'a page by a text with few ties': page(by('title')),
  'a page by a text with many ties': page(by('condition')),
  'a page by two keys: a tag with many ties, then a number': secondPage(by('brand'), by('price', 'desc')),
  'a page by two keys: a number with many ties, then a timestamp': page(by('stars', 'desc'), by('createdAt')),
  'a page by two keys: a timestamp with many ties, then a text': page(by('releasedAt', 'desc'), by('title')),
  'a page by two keys: a number with few ties, then a tag': page(by('price'), by('sku', 'desc')),
  'a page by two keys that both have many ties': page(by('brand'), by('stars')),
  'a page with ignoreCase': page(IGNORING_CASE),
  'a page by geo distance': page(GEO_DISTANCE),
  'a page past the end, with no order': pagePastTheEnd(),
  'a page past the end, by a number': pagePastTheEnd(by('price')),
  'a page past the end, by two keys': pagePastTheEnd(by('brand'), by('price')),
  'id.ne with a page': withoutOne(page(by('price'))),
  'id.ne with a count': withoutOne(count),
  'id.ne with a sum': withoutOne(figure('sum')),
  'id.ne with facets': withoutOne(facets('brand')),
  'a count': count,
  'a sum': figure('sum'),
  'a min': figure('min'),
  'a max': figure('max'),
  'the top groups of a unique tag, by a figure': topGroups('worth', 'price'),
  'the top groups of a unique tag, by their key': topGroups('sku', 'sku'),
  'facets of a tag': facets('brand'),
  'facets of a boolean': facets('inStock'),
  'facets of a tag array': facets('labels'),
  KNN: nearest,
};

for (const [kind, field] of Object.entries({ number: 'discount', tag: 'coupon', text: 'note' })) {
  for (const operator of ['isMissing', 'isPresent']) {
    const filter = (article) => article[field][operator]();
    const matches = (row) => field in row === (operator === 'isPresent');
    CALLS[`${operator} on a ${kind}, with a page`] = where(filter, matches, page());
    CALLS[`${operator} on a ${kind}, with a count`] = where(filter, matches, count);
  }
}

const SCROLLS = {
  'with no order': [],
  'by a number': [by('price')],
  'by a timestamp': [by('createdAt', 'desc')],
  'by a tag of five values': [by('brand')],
  'by a unique string': [by('sku')],
  'by two keys': [by('brand', 'desc'), by('price')],
  'with ignoreCase': [IGNORING_CASE],
  'by geo distance': [GEO_DISTANCE],
  'by vector distance': [VECTOR_DISTANCE],
  'by a date that 15 entities have': [by('recalledAt', 'desc')],
};

for (const [order, keys] of Object.entries(SCROLLS)) {
  CALLS[`the first scroll ${order}`] = firstScroll(keys);
  CALLS[`a later scroll ${order}`] = laterScroll(keys);
}

describe(`the cost of a page, at ${SIZES.join(' and ')} entities`, function () {
  this.timeout(Math.max(120_000, ROWS * 60));
  let catalogues;
  before(() => void (catalogues = SIZES.map(catalogue)));
  after(() => void (catalogues = undefined));

  for (const storage of STORAGES) {
    describe(storage, () => {
      const entities = SIZES.map(() => testEntity(Article, { storage }));
      let metered;

      before(async () => {
        metered = await openMetered(entities);
        await metered.db.synchronize();
        for (const [at, entity] of entities.entries())
          await metered.db.repository(entity).saveMany(catalogues[at].values());
      });

      after(async () => {
        try {
          for (const entity of entities) await metered?.db.indexes.drop(entity, { deleteDocuments: true });
        } finally {
          await metered?.close();
          metered = undefined;
        }
      });

      /**
       * The least of three tries after a warm-up, since what the library asks about the server from time to
       * time can fall into any one. A count first has it ask what is due, or a slow call would always meet that.
       * It stops at `enough`, as a lower figure would not change the verdict.
       */
      async function costOf(call, at, scoped, enough = 0) {
        const repository = metered.db.repository(entities[at]);
        const query = (scoped ? repository.scope({ tenant: TENANT }) : repository).query().timeout(PATIENCE);
        const rows = catalogues[at].filter(({ tenant }) => !scoped || tenant === TENANT);
        const { run, check } = await call(query, rows);
        let least = await metered.measure(run);
        for (let tries = 0; tries < TRIES && least.bytes > enough; tries++) {
          await repository.count({ sku: 'none' });
          await metered.db.command(['PING']);
          const cost = await metered.measure(run);
          if (cost.bytes < least.bytes) least = cost;
        }
        check(least.result);
        return least;
      }

      for (const scoped of [false, true]) {
        describe(scoped ? 'in a scope' : 'with no scope', () => {
          for (const [title, call] of Object.entries(CALLS)) {
            it(title, async function () {
              const small = await costOf(call, 0, scoped);
              expect(small.bytes, 'the bytes that were counted').to.be.above(0);
              const large = await costOf(call, 1, scoped, 2 * small.bytes);
              const figures = `${small.bytes} and ${large.bytes} bytes, ${small.commands} and ${large.commands} commands`;
              this.test.title += ` (${figures})`;
              expect(large.bytes).to.be.at.most(2 * small.bytes);
            });
          }
        });
      }
    });
  }
});
