import type { StepOf } from '../plan/steps';
import type { Match } from '../rows/match';
import { distanceTo, vectorsOf } from '../rows/vectors';
import { type Batches, gather, type Run } from './operator';

/** Maximal marginal relevance: each next hit is near the query, and far from the nearest of those before it. */
export async function* diversify(
  { field, k, lambda }: StepOf<'diversify'>,
  _run: Run,
  input: Batches,
): Batches {
  const left = (await gather(input))
    .map((match) => ({ match, vectors: vectorsOf(match, field), apart: Infinity }))
    .filter(({ vectors }) => vectors.length > 0);
  const worth = ({ match, apart }: (typeof left)[number]): number =>
    (1 - lambda) * apart - lambda * match.distance!;
  const chosen: Match[] = [];
  while (chosen.length < k && left.length > 0) {
    const best =
      chosen.length === 0
        ? 0
        : left.reduce((found, one, at) => (worth(one) > worth(left[found]!) ? at : found), 0);
    const { match, vectors } = left.splice(best, 1)[0]!;
    chosen.push(match);
    for (const other of left)
      other.apart = Math.min(
        other.apart,
        ...vectors.map((vector) => distanceTo(field, other.vectors, vector)),
      );
  }
  yield chosen;
}
