/** A generator of normally distributed numbers that gives the same ones in each run. */
function seededNormal(seed = 1) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

export function randomVectors(count, dims, seed = 1) {
  const normal = seededNormal(seed);
  return Array.from({ length: count }, () => Array.from({ length: dims }, () => Math.fround(normal())));
}

const dot = (a, b) => a.reduce((sum, element, at) => sum + element * b[at], 0);

/** The positions of the vectors, nearest first, with their cosine distances. */
export function ranked(vectors, query) {
  const length = Math.sqrt(dot(query, query));
  return vectors
    .map((vector, at) => ({
      id: `v${at}`,
      at,
      distance: 1 - dot(vector, query) / length / Math.sqrt(dot(vector, vector)),
    }))
    .sort((a, b) => a.distance - b.distance);
}
