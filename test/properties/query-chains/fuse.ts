import fc from 'fast-check';
import { expectClose, expectEntities } from './compare';
import { distanceOf, matchesOf, nearestFirst } from './model';
import { anyTarget, optionsOf } from './steps';

/** What each row gets from one ranking, before its weight. */
function sharesOf(ranking, rows, { method, rankConstant = 60, window }) {
  const ranked = nearestFirst(ranking, rows)
    .slice(0, window)
    .filter((row) => distanceOf(ranking, row) <= (ranking.distance ?? Infinity));
  const distances = ranked.map((row) => distanceOf(ranking, row));
  const [best, end] = [distances[0], ranking.distance ?? distances.at(-1)];
  const weighted = (at) => (best === end ? 1 : (end - distances[at]) / (end - best));
  return new Map(
    ranked.map((row, at) => [row, method === 'weighted' ? weighted(at) : 1 / (rankConstant + at + 1)]),
  );
}

function scoresOf(rows, options) {
  const weights = options.vectors.map(({ weight = 1 }) => weight);
  const total = options.method === 'weighted' ? weights.reduce((a, b) => a + b) : 1;
  const scores = new Map();
  options.vectors.forEach((ranking, at) => {
    for (const [row, share] of sharesOf(ranking, rows, options))
      scores.set(row, (scores.get(row) ?? 0) + (weights[at] * share) / total);
  });
  return scores;
}

const merged = (...parts) => fc.tuple(...parts).map((objects) => Object.assign({}, ...objects));

/** Vector rankings only: a text's scores are the engine's own. */
export const fuse = {
  refuses: ['orderBy', 'orderByDistance', 'nearest', 'similarTo', 'within'],
  args(world) {
    const ranking = merged(
      anyTarget(world),
      optionsOf({ weight: fc.constantFrom(0.5, 2), distance: fc.constantFrom(100_000.5, 500_000.5) }),
    );
    return fc.tuple(
      merged(
        fc.record({ vectors: fc.array(ranking, { minLength: 1, maxLength: 3 }) }),
        optionsOf({
          method: fc.constantFrom('rrf', 'weighted'),
          k: fc.constantFrom(1, 4, 30),
          window: fc.constantFrom(1, 5, 20),
          rankConstant: fc.constantFrom(0, 10),
        }),
      ),
    );
  },
  async check({ query, spec, world }, options) {
    const hits = await query.fuse(options);
    const limit = options.k ?? spec.limit ?? 10;
    const window = options.window ?? Math.max(50, 5 * (spec.offset + limit));
    const scores = scoresOf(matchesOf(spec, world.rows).sorted, { ...options, window });
    // Scores that differ only by rounding tie.
    const comparison = (a, b) => Math.round((scores.get(b) - scores.get(a)) * 1e12);
    const sorted = [...scores.keys()].sort(comparison);
    const entities = hits.map(({ entity }) => entity);
    expectEntities(entities, { sorted, comparison }, { ...spec, limit }).forEach((row, at) =>
      expectClose(hits[at].score, scores.get(row), `score of ${row.id}`),
    );
  },
};
