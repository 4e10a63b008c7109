// The true neighbours, worked out here so that recall depends on neither the library nor the engine.

/** The engine's single precision, within which two neighbours tie. */
const TIE = 1e-5;

function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at]! * b[at]!;
  return sum;
}

/** For each question, the cosine distance of each vector. */
export function distancesOf(questions: ArrayLike<number>[], vectors: ArrayLike<number>[]): Float64Array[] {
  const lengths = vectors.map((vector) => Math.sqrt(dot(vector, vector)));
  return questions.map((question) => {
    const length = Math.sqrt(dot(question, question));
    return Float64Array.from(vectors, (vector, at) => 1 - dot(question, vector) / (length * lengths[at]!));
  });
}

/** One question's distances, among the positions that a filter keeps. */
export class Truth {
  readonly #sorted: Float64Array;

  constructor(
    private readonly distances: Float64Array,
    private readonly keeps: (position: number) => boolean,
  ) {
    this.#sorted = distances.filter((_, position) => keeps(position)).sort();
  }

  /** The share of the true `k` nearest among the positions found. One that ties with the last counts. */
  recall(found: readonly number[], k: number): number {
    const reach = this.#sorted[k - 1]! + TIE;
    return [...new Set(found)].filter((at) => this.keeps(at) && this.distances[at]! <= reach).length / k;
  }

  /** The smallest range that holds `least` vectors and has none on its edge. */
  range(least: number): { radius: number; count: number } {
    const sorted = this.#sorted;
    const count = sorted.findIndex((distance, at) => at >= least && distance - sorted[at - 1]! > 4 * TIE);
    return { radius: (sorted[count - 1]! + sorted[count]!) / 2, count };
  }
}
