import fc from 'fast-check';
import { anyFilter, anyIdFilter, presenceNeedsClient } from './filters';
import { FIELDS, SCALARS, SORTED_FOLDED, VECTORS } from './item';
import { distanceOf, metresBetween } from './model';
import { anyVector, valueOf } from './rows';

export const direction = fc.constantFrom('asc', 'desc');
export const optionsOf = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true });

/** With two rows at one distance, it would be open which are the `k` nearest. */
function hasNoTies(rows, step) {
  const distances = rows.filter((row) => step.field in row).map((row) => distanceOf(step, row));
  return new Set(distances).size === distances.length;
}

export const anyTarget = ({ rows }) =>
  fc
    .record({ field: fc.constantFrom(...VECTORS), vector: anyVector }, { noNullPrototype: true })
    .filter((step) => hasNoTies(rows, step));

const anySource = ({ rows }) =>
  fc
    .tuple(fc.constantFrom(...VECTORS), fc.constantFrom(...rows))
    .filter(([field, row]) => field in row && hasNoTies(rows, { field, vector: row[field] }));

const nearestOptions = optionsOf({ k: fc.constantFrom(1, 2, 5, 12, 30, 100, 0), exact: fc.boolean() });

const SCOPES = [
  ...['aB3', 'Ab3', 'AB3'].map((tenant) => ({ tenant })),
  { tenant: 'aB3', deletedAt: null },
  { deletedAt: null },
  { label: null },
  { code: 'Abc' },
  { active: true },
  { tier: 'free' },
];

/** A later key on the same field takes the place of the earlier. */
function withKey({ order }, key) {
  const at = order.findIndex(({ field }) => field === key.field);
  return { order: at < 0 ? [...order, key] : order.with(at, key) };
}

/**
 * Each step that a chain can take, under the name of its method unless `method` gives another.
 *
 * - `times`: how often it comes in a chain, as a list to draw from.
 * - `args(world)`: its arguments.
 * - `model(spec, args, world)`: what it changes in the spec.
 * - `fits(methods)`: whether a chain with these methods takes it.
 * - `needsClient(args, world)`: whether it is more than one command can decide.
 */
export const STEPS = {
  scope: {
    times: [0, 0, 1],
    args: () => fc.tuple(fc.constantFrom(...SCOPES)),
    model: (_, [values]) => ({
      scope: (row) => Object.entries(values).every(([field, value]) => (row[field] ?? null) === value),
    }),
    needsClient: ([values]) => !('code' in values || 'active' in values),
  },
  where: {
    times: [0, 0, 1, 1, 1, 2],
    args: (world) => fc.tuple(anyFilter(world)),
    model: ({ filters }, [{ holds }]) => ({ filters: [...filters, holds] }),
    needsClient: ([filter]) => filter.needsClient,
  },
  whereId: {
    method: 'where',
    times: [0, 0, 0, 0, 0, 0, 1, 1, 2],
    args: () => fc.tuple(anyIdFilter()),
    model: ({ filters }, [{ holds }]) => ({ filters: [...filters, holds] }),
    needsClient: ([filter]) => filter.needsClient,
  },
  orderBy: {
    times: [0, 0, 1, 1, 2, 3],
    args: () => fc.tuple(fc.constantFrom(...SCALARS), direction, optionsOf({ ignoreCase: fc.boolean() })),
    model(spec, [field, direction, { ignoreCase }], { storage }) {
      const folds = ignoreCase || (storage === 'hash' && SORTED_FOLDED.includes(field));
      const value = (row) =>
        folds && typeof row[field] === 'string' ? row[field].toLowerCase() : row[field];
      return withKey(spec, { field, direction, value });
    },
  },
  orderByDistance: {
    times: [0, 0, 0, 0, 0, 1],
    args: () =>
      fc.tuple(
        fc.constant('place'),
        valueOf('place'),
        optionsOf({ direction, unit: fc.constantFrom('m', 'km') }),
      ),
    model(spec, [field, from, { direction, unit }]) {
      const metre = unit === 'km' ? 0.001 : 1;
      const value = (row) => metresBetween(row[field], from) * metre;
      return {
        ...withKey(spec, { field, direction, value }),
        filters: [...spec.filters, (row) => field in row],
        geoDistance: value,
        metre,
      };
    },
    needsClient: (_, world) => presenceNeedsClient(world),
  },
  nearest: {
    times: [0, 0, 0, 1],
    args: (world) =>
      fc
        .tuple(anyTarget(world), nearestOptions)
        .map(([{ field, vector }, options]) => [field, vector, options]),
    model: (_, [field, vector, { k }]) => ({ nearest: { field, vector, k } }),
  },
  similarTo: {
    times: [0, 0, 0, 0, 0, 0, 0, 1],
    args: (world) =>
      fc.tuple(anySource(world), nearestOptions).map(([[field, { id }], options]) => [field, id, options]),
    model(_, [field, id, { k }], { rows }) {
      const source = rows.find((row) => row.id === id);
      return { nearest: { field, vector: source[field], k, source } };
    },
    needsClient: () => true,
  },
  within: {
    times: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2],
    // Distances are whole numbers, so none lies on the edge.
    args: (world) =>
      fc
        .tuple(anyTarget(world), fc.constantFrom(50_000.5, 200_000.5, 500_000.5, 2_000_000.5), fc.boolean())
        .map(([{ field, vector }, distance, exact]) => [field, vector, { distance, exact }]),
    model: ({ ranges }, [field, vector, { distance }]) => ({
      ranges: [...ranges.filter((range) => range.field !== field), { field, vector, distance }],
    }),
  },
  diversify: {
    times: [0, 0, 1],
    args: () =>
      fc.tuple(optionsOf({ lambda: fc.constantFrom(0, 0.25, 1), candidates: fc.constantFrom(3, 15, 40) })),
    model: (_, [options]) => ({ diversify: options }),
    fits: (methods) => methods.includes('nearest') || methods.includes('similarTo'),
    needsClient: () => true,
  },
  offset: {
    times: [0, 0, 1],
    args: () => fc.tuple(fc.constantFrom(0, 1, 2, 3, 7, 12, 30, 100)),
    model: (_, [offset]) => ({ offset }),
  },
  limit: {
    times: [0, 1],
    args: () => fc.tuple(fc.constantFrom(1, 2, 3, 5, 11, 20, 40, 100, 0)),
    model: (_, [limit]) => ({ limit }),
  },
  select: {
    times: [0, 0, 0, 1],
    args: () => fc.uniqueArray(fc.constantFrom(...FIELDS), { minLength: 1, maxLength: 4 }),
    model: (_, fields) => ({ fields }),
  },
  omit: {
    times: [0, 0, 0, 0, 0, 1],
    args: () => fc.uniqueArray(fc.constantFrom(...FIELDS), { minLength: 1, maxLength: 4 }),
    model: ({ fields }, omitted) => ({ fields: fields.filter((field) => !omitted.includes(field)) }),
  },
};
