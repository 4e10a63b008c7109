import { enforceLimit, LIMITS } from '../../limits';
import { POSITIVE_INTEGER } from '../../options';
import { invalidStep, SHARE } from '../builder/arguments';
import type { DiversifyOptions } from '../builder/query-types';
import type { EntityContext } from '../context';
import { type Match, type QueryState, withK } from '../state';
import { distanceTo, type Measurable, vectorsOfMatches } from '../vectors/measure-here';
import { listNearest } from '../vectors/neighbours';

const DEFAULT_LAMBDA = 0.5;
const CANDIDATES_PER_HIT = 4;
const FEWEST_CANDIDATES = 20;

export const DIVERSIFY_RULES = { lambda: SHARE, candidates: POSITIVE_INTEGER };

/** Maximal marginal relevance: each next hit is near the query, and far from the nearest of those before it. */
export async function diversified(
  context: EntityContext,
  state: QueryState,
  { lambda = DEFAULT_LAMBDA, candidates }: DiversifyOptions,
): Promise<Match[]> {
  const { nearest } = state;
  if (!nearest) throw invalidStep('diversify', 'it needs nearest() or similarTo().');
  const {
    field,
    options: { k },
  } = nearest;
  const count = Math.max(k, candidates ?? Math.max(FEWEST_CANDIDATES, k * CANDIDATES_PER_HIT));
  enforceLimit(
    'The number of candidates of diversify()',
    count,
    LIMITS.diversifyCandidates,
    'Lower it, or k.',
  );
  const matches = await listNearest(context, state, withK(nearest, count));
  const left: (Measurable & { apart: number })[] = [];
  for await (const batch of vectorsOfMatches(context, state, matches, field))
    left.push(...batch.map((one) => ({ ...one, apart: Infinity })));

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
  return chosen;
}
