import { Numeric, Tag, Text, Vector } from '../../src';
import { useSandboxes } from '../migration/support/sandbox';
import { STORAGES, streamedIds } from '../support/database';
import { expectRightOrRefused, scrolledIds, service, shapeOf, useWarnings } from './support/deployment';

// Each case has two declarations of one field. The reader has one, and the index is made from the other.
// The right answer is the one that the reader gets from an index of its own, over the same entities.
// A user without FT.INFO is protected only from a difference that shows in the server's errors.

const matching = (where) => ({
  ids: async (rows) => (await rows.query().where(where).ids()).sort(),
  count: (rows) => rows.count(where),
  negation: (rows) => rows.count((e) => where(e).not()),
  stream: async (rows) => (await streamedIds(rows.query().where(where))).sort(),
});
const filters = (named) =>
  Object.fromEntries(
    Object.entries(named).flatMap(([name, where]) =>
      Object.entries(matching(where)).map(([way, read]) => [`${name}, ${way}`, read]),
    ),
  );
const SORTS = {
  sort: (rows) => rows.query().orderBy('v').limit(3).ids(),
  'two sort keys': (rows) => rows.query().orderBy('kind').orderBy('v', 'desc').limit(3).ids(),
  scroll: (rows) => scrolledIds(rows.query().orderBy('v'), 2),
  groups: (rows) =>
    rows
      .query()
      .groupBy('v')
      .aggregate((m) => ({ n: m.count() })),
};
const TAGS = {
  ...filters({ eq: (e) => e.v.eq('aB3'), prefix: (e) => e.v.startsWith('aB') }),
  ...SORTS,
  facets: (rows) => rows.query().facets('v'),
};
const NUMBERS = {
  ...filters({ range: (e) => e.v.gt(5) }),
  ...SORTS,
  sum: (rows) => rows.query().aggregate((m) => ({ sum: m.sum('v') })),
};
const distances = async (query) =>
  (await query.hits()).map((hit) => [hit.entity.id, hit.distance.toFixed(3)]);
const VECTORS = {
  nearest: (rows) => distances(rows.query().nearest('v', [1, 0.1], { k: 2 })),
  'filtered nearest': (rows) => distances(rows.query().where({ kind: 'x' }).nearest('v', [1, 0.1], { k: 2 })),
  within: (rows) => distances(rows.query().within('v', [1, 0.1], { distance: 0.5 })),
};
const vector = (options) => Vector({ dims: 2, metric: 'l2', ...options });
const SPOTS = [
  [9, 1],
  [1, 0.5],
  [0, 1],
  [-3, 1],
];
const WORDS = ['aB3', 'Zed', 'aB3 more', 'beta', 'Delta'];

const CASES = {
  case: { fields: [Tag(), Tag({ caseSensitive: true })], values: [...WORDS, 'Ab3'], reads: TAGS },
  'type, tag or text': {
    fields: [Tag(), Text()],
    values: WORDS,
    reads: { ...filters({ eq: (e) => e.v.eq('aB3'), prefix: (e) => e.v.startsWith('mor') }), ...SORTS },
  },
  'type, number or tag': {
    fields: [Numeric(), Tag()],
    values: [10, 9, 2, 100],
    given: [Number, String],
    reads: { ...SORTS, eq: (rows, given) => rows.count({ v: given(9) }) },
    only: 'hash',
    showsInErrors: true,
  },
  'the stored name': { fields: [Numeric(), Numeric({ name: 'w' })], values: [10, 9, 2, 100], reads: NUMBERS },
  'the path of an attribute': {
    fields: [Numeric(), Numeric({ name: 'w', attribute: 'v' })],
    values: [10, 9, 2, 100],
    reads: NUMBERS,
  },
  separator: {
    fields: [Tag({ array: true, separator: ',' }), Tag({ array: true, separator: ';' })],
    values: [['a', 'b'], ['b'], ['c', 'a']],
    reads: { ...filters({ has: (e) => e.v.has('a') }), facets: TAGS.facets },
  },
  'optional, on a tag': {
    fields: [Tag(), Tag({ optional: true })],
    values: [...WORDS, undefined],
    reads: { ...TAGS, ...filters({ missing: (e) => e.v.isMissing() }) },
    showsInErrors: true,
  },
  'optional, on a number': {
    fields: [Numeric(), Numeric({ optional: true })],
    values: [10, 9, 2, undefined],
    reads: { ...NUMBERS, ...filters({ missing: (e) => e.v.isMissing() }) },
    showsInErrors: true,
  },
  'sortable, on a tag': { fields: [Tag(), Tag({ sortable: true })], values: WORDS, reads: TAGS },
  'sortable, on a text': { fields: [Text(), Text({ sortable: true })], values: WORDS, reads: SORTS },
  'sortable, on a number': {
    fields: [Numeric({ sortable: false }), Numeric({ sortable: true })],
    values: [10, 9, 2, 100],
    reads: NUMBERS,
  },
  algorithm: {
    fields: [vector({}), vector({ algorithm: 'flat' })],
    values: SPOTS,
    reads: VECTORS,
    showsInErrors: true,
  },
  metric: { fields: [vector({}), vector({ metric: 'cosine' })], values: SPOTS, reads: VECTORS },
  stopwords: {
    fields: [Text(), Text()],
    entities: [{}, { stopwords: ['fox'] }],
    values: ['the quick fox jumps', 'quick jumps', 'quick the jumps', 'a fox', 'the end'],
    reads: filters({
      article: (e) => e.v.matches('the end'),
      'article alone': (e) => e.v.matches('the'),
      noun: (e) => e.v.matches('quick fox'),
      phrase: (e) => e.v.eq('quick jumps'),
    }),
  },
  'stopwords, under a prefix': {
    fields: [Text(), Text()],
    entities: [{}, { stopwords: ['fox'] }],
    values: ['a fox', 'a fool'],
    reads: filters({ prefix: (e) => e.v.startsWith('fo') }),
  },
};

for (const storage of STORAGES) {
  describe(`a class that differs from the serving index, ${storage}`, () => {
    const sandbox = useSandboxes();
    useWarnings();

    for (const [title, options] of Object.entries(CASES)) {
      const { fields, entities = [], given = [], values, reads, only, showsInErrors } = options;
      if (only && only !== storage) continue;
      for (const [direction, mine, other] of [
        ['old class on new index', 0, 1],
        ['new class on old index', 1, 0],
      ]) {
        const start = (box, side, more = {}) =>
          service(box, shapeOf({ kind: Tag(), v: fields[side] }), { storage, ...entities[side], ...more });
        const convert = given[mine] ?? ((value) => value);

        async function filled(side, copies) {
          const box = sandbox();
          await (copies ? start(box, side).sync() : start(box, side).syncWithoutCopies());
          for (const [n, v] of values.entries()) {
            // Only the second declaration of a field is ever optional.
            const { rows } = start(box, v === undefined ? 1 : mine);
            await rows.save({ id: `r${n}`, kind: 'x', v: convert(v) });
          }
          return box;
        }

        it(`is right or refused: ${title}, ${direction}`, async () => {
          const own = start(await filled(mine, true), mine).rows;
          const boxes = { with: await filled(other, true), without: await filled(other, false) };
          for (const [name, read] of Object.entries(reads)) {
            // A required field has no isMissing().
            if (name.startsWith('missing') && mine === 0) continue;
            const expected = await read(own, convert);
            for (const [copies, box] of Object.entries(boxes)) {
              for (const info of showsInErrors ? [true, false] : [true]) {
                const call = () => read(start(box, mine, { info }).rows, convert);
                await expectRightOrRefused(call, expected, `${name}, ${copies} copies, FT.INFO: ${info}`);
              }
            }
          }
        });
      }
    }
  });
}
