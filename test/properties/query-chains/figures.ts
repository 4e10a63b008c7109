import fc from 'fast-check';
import { expectClose, expectSame, expectWindow } from './compare';
import { LONG_FRACTIONS, NUMBERS, SCALARS, TAGS, TIMES } from './item';
import { by, compare, matchesOf } from './model';
import { print, printCall, printedAs } from './print';
import { valuesAt } from './rows';
import { direction, optionsOf } from './steps';

const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Each measure's fields, and its figure over the values that a group holds. */
const MEASURES = {
  countDistinct: { fields: SCALARS, of: (values) => new Set(values.map(print)).size },
  sum: { fields: NUMBERS, of: sum, rounds: true },
  avg: {
    fields: NUMBERS,
    of: (values) => (values.length ? sum(values) / values.length : null),
    rounds: true,
  },
  min: { fields: [...NUMBERS, ...TIMES], of: (values) => values.toSorted(compare)[0] ?? null },
  max: { fields: [...NUMBERS, ...TIMES], of: (values) => values.toSorted(compare).at(-1) ?? null },
};

/** Shards pass on only 12 digits of an aggregation's fractions. */
const fieldAmong = (fields, { cluster }) =>
  fc.constantFrom(...fields.filter((field) => !(cluster && LONG_FRACTIONS.includes(field))));

/** The callback of `aggregate`, with the `figures` that it asks for. */
function anyMeasures(world) {
  const count = fc.constant({ name: 'count', measure: 'count', args: [], of: (rows) => rows.length });
  const others = Object.entries(MEASURES).map(([measure, { fields, of, rounds }]) =>
    fieldAmong(fields, world).map((field) => ({
      name: `${measure}_${field}`,
      measure,
      args: [field],
      of: (rows) => of(rows.flatMap((row) => valuesAt(row, field))),
      rounds,
    })),
  );
  return fc
    .uniqueArray(fc.oneof(count, ...others), { minLength: 1, maxLength: 4, selector: ({ name }) => name })
    .map((figures) => {
      const code = figures.map(({ name, measure, args }) => `${name}: m${printCall(measure, args)}`);
      const callback = (m) =>
        Object.fromEntries(figures.map(({ name, measure, args }) => [name, m[measure](...args)]));
      return Object.assign(printedAs(`(m) => ({ ${code.join(', ')} })`, callback), { figures });
    });
}

const figuresOf = ({ figures }, rows) => Object.fromEntries(figures.map(({ name, of }) => [name, of(rows)]));

function expectFigures(found, wanted, { figures }) {
  expectSame(Object.keys(found).sort(), Object.keys(wanted).sort(), 'names');
  for (const { name, rounds } of figures)
    (rounds ? expectClose : expectSame)(found[name], wanted[name], `${name} in ${print(found)}`);
}

const refuses = ['offset', 'limit'];

export const aggregate = {
  refuses,
  args: (world) => fc.tuple(anyMeasures(world)),
  async check({ query, spec, world }, measures) {
    const wanted = figuresOf(measures, matchesOf(spec, world.rows).sorted);
    expectFigures(await query.aggregate(measures), wanted, measures);
  },
};

export const groupBy = {
  refuses,
  args: (world) =>
    fc
      .tuple(
        fc.oneof(
          {
            weight: 9,
            arbitrary: fc.uniqueArray(fieldAmong(SCALARS, world), { minLength: 1, maxLength: 2 }),
          },
          { weight: 1, arbitrary: fc.constant(['code', 'label']) },
        ),
        anyMeasures(world),
        fc.option(fc.tuple(fc.nat(11), direction), { freq: 3 }),
        optionsOf({ limit: fc.constantFrom(1, 3, 10, 100, 0) }),
      )
      .map(([keys, measures, order, options]) => {
        if (!order) return [keys, measures, options];
        // Rounding could put two sums of fractions in either order.
        const exact = measures.figures.filter(
          ({ rounds, args }) => !rounds || !LONG_FRACTIONS.includes(args[0]),
        );
        const names = [...exact.map(({ name }) => name), ...keys];
        return [keys, measures, { orderBy: names[order[0] % names.length], direction: order[1], ...options }];
      }),
  print: (keys, ...rest) => printCall('groupBy', keys) + printCall('aggregate', rest),
  async check({ query, spec, world }, keys, measures, options) {
    const found = await query.groupBy(...keys).aggregate(measures, options);
    const rows = matchesOf(spec, world.rows).sorted.map((row) => ({
      row,
      key: Object.fromEntries(keys.map((key) => [key, row[key] ?? null])),
    }));
    const groups = new Map();
    for (const { row, key } of rows) {
      if (!groups.has(print(key))) groups.set(print(key), { key, members: [] });
      groups.get(print(key)).members.push(row);
    }
    const { orderBy, direction } = options;
    const comparison = by(
      (orderBy ? [orderBy] : keys).map((name) => ({ value: (one) => one[name], direction })),
    );
    const sorted = [...groups.values()]
      .map(({ key, members }) => ({ ...key, ...figuresOf(measures, members) }))
      .sort(comparison);
    const keyOf = (group) => keys.map((key) => print(group[key])).join(' & ');
    expectWindow(found, { sorted, comparison }, options, keyOf).forEach((wanted, at) =>
      expectFigures(found[at], wanted, measures),
    );
  },
};

export const facets = {
  refuses,
  args: ({ storage }) =>
    fc.uniqueArray(
      fc.oneof(
        fc.constantFrom(...TAGS, 'active'),
        fc.constantFrom('tags', ...(storage === 'json' ? ['parts.colour'] : [])),
      ),
      { minLength: 1, maxLength: 3 },
    ),
  async check({ query, spec, world }, ...paths) {
    const found = await query.facets(...paths);
    expectSame(Object.keys(found).sort(), paths.toSorted(), 'fields');
    for (const path of paths) {
      // A row counts once for a value, however often it holds it.
      const held = matchesOf(spec, world.rows).sorted.flatMap((row) => [...new Set(valuesAt(row, path))]);
      const comparison = (a, b) => b.count - a.count;
      const sorted = [...new Set(held)]
        .map((value) => ({ value, count: held.filter((one) => one === value).length }))
        .sort(comparison);
      expectWindow(
        found[path],
        { sorted, comparison },
        {},
        ({ value, count }) => `${path} ${print(value)}: ${count}`,
      );
    }
  },
};
