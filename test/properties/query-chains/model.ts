import { DEFAULTS, FIELDS } from './item';

// The right answers. Each step of a chain adds to a spec, and these functions read it.

export const EMPTY_SPEC = {
  scope: () => true,
  filters: [],
  ranges: [],
  order: [],
  offset: 0,
  limit: undefined,
  nearest: undefined,
  diversify: undefined,
  fields: [...FIELDS, 'parts'],
};

export const squaredDistance = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2;

export function metresBetween(a, b) {
  const radians = (degrees) => (degrees * Math.PI) / 180;
  const haversine = (degrees) => Math.sin(radians(degrees) / 2) ** 2;
  const cosines = Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude));
  const share = haversine(a.latitude - b.latitude) + cosines * haversine(a.longitude - b.longitude);
  return 2 * 6372797.560856 * Math.asin(Math.sqrt(share));
}

/** Strings go by their bytes, and missing values come last both ways. */
export function compare(a, b, direction = 'asc') {
  if (a == null || b == null) return Number(a == null) - Number(b == null);
  const order = typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b;
  return direction === 'asc' ? order : -order;
}

/** A comparison by keys, each a `value` of the item and a `direction`. */
export const by = (keys) => (a, b) =>
  keys.reduce((order, { value, direction }) => order || compare(value(a), value(b), direction), 0);

export const distanceOf = ({ field, vector }, row) => squaredDistance(row[field], vector);

export const nearestFirst = (step, rows) =>
  rows.filter((row) => step.field in row).sort((a, b) => distanceOf(step, a) - distanceOf(step, b));

/** The step that a hit's distance is measured from. */
export const measuredStep = ({ nearest, ranges }) => nearest ?? ranges.at(-1);

/** Under an order of its own the offset does not count, since a growing `k` would mix the pages. */
function neighbourCount({ nearest, order, offset, limit }) {
  if (nearest.k !== undefined) return nearest.k;
  return limit === undefined ? 10 : Math.max(10, order.length > 0 ? limit : offset + limit);
}

/** Maximal marginal relevance. */
function diversified(nearest, rows, k, { lambda = 0.5, candidates = Math.max(20, 4 * k) }) {
  const { field } = nearest;
  const left = rows.slice(0, Math.max(k, candidates));
  const chosen = left.splice(0, Math.min(1, k));
  const apart = (row) => Math.min(...chosen.map((other) => squaredDistance(row[field], other[field])));
  const worth = (row) => (1 - lambda) * apart(row) - lambda * distanceOf(nearest, row);
  while (chosen.length < k && left.length > 0) {
    const worths = left.map(worth);
    chosen.push(...left.splice(worths.indexOf(Math.max(...worths)), 1));
  }
  return chosen;
}

/** Every match in order, whatever the offset and limit, and the comparison that tells which of them tie. */
export function matchesOf(spec, stored) {
  const { scope, filters, ranges, nearest, diversify, order } = spec;
  let rows = stored.filter(
    (row) =>
      scope(row) &&
      filters.every((holds) => holds(row)) &&
      ranges.every((range) => range.field in row && distanceOf(range, row) <= range.distance),
  );
  if (measuredStep(spec)) rows = nearestFirst(measuredStep(spec), rows);
  if (nearest) {
    const k = neighbourCount(spec);
    rows = rows.filter(({ id }) => id !== nearest.source?.id);
    rows = diversify ? diversified(nearest, rows, k, diversify) : rows.slice(0, k);
  }
  const place = { value: (row) => rows.indexOf(row) };
  const comparison = by(order.length === 0 && measuredStep(spec) ? [place] : order);
  return { sorted: rows.toSorted(comparison), comparison };
}

/** Unlike a query, the entity shows the class's default for a field that is not stored. */
export function entityOf({ fields }, row) {
  return Object.fromEntries(
    Object.entries({ ...DEFAULTS, ...row }).filter(([name]) => name === 'id' || fields.includes(name)),
  );
}
