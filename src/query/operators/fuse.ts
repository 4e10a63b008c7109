import { join } from '../../filter/combine';
import type { StepOf } from '../plan/steps';
import type { Match } from '../rows/match';
import type { Fusion, QuerySpec, Ranking } from '../spec/spec';
import { isWithinDistance } from '../spec/vector-steps';
import { type Batches, Replan, type Run } from './operator';

function rank(run: Run, spec: QuerySpec, { filter, nearest }: Ranking): Promise<Match[]> {
  return run.read({
    ...spec,
    filter: join('and', [spec.filter, filter]),
    nearest,
    withScores: !nearest,
    fusion: undefined,
    offset: 0,
    limit: spec.fusion!.window,
  });
}

function withinLimit(matches: Match[], { nearest, distance: limit }: Ranking): Match[] {
  return limit === undefined
    ? matches
    : matches.filter(({ distance }) => isWithinDistance(nearest!.field, distance!, limit));
}

/** A vector ranking that is not full has every match. If another has one that it lacks, a writer may have come between. */
function disagree({ rankings, window }: Fusion, results: readonly Match[][]): boolean {
  const keys = new Set(results.flat().map(({ key }) => key));
  return results.some(({ length }, at) => rankings[at]!.nearest && length < window && length < keys.size);
}

/** A ranking's best gets 1. No match at all gets 0: a score of 0, or the distance at which the ranking ends. */
function scaledScores(matches: readonly Match[], { nearest, distance: limit }: Ranking): number[] {
  const scores = matches.map(({ score = 0, distance = 0 }) => (nearest ? -distance : score));
  const best = scores[0] ?? 0;
  const none = !nearest ? 0 : limit === undefined ? (scores.at(-1) ?? 0) : -limit;
  return scores.map((score) => (best <= none ? 1 : Math.max(0, score - none) / (best - none)));
}

function merge({ rankings, method, rankConstant }: Fusion, results: readonly Match[][]): Match[] {
  const totalWeight = rankings.reduce((sum, { weight }) => sum + weight, 0);
  const fused = new Map<string, Match & { score: number }>();
  rankings.forEach((ranking, position) => {
    const matches = withinLimit(results[position] ?? [], ranking);
    const shares =
      method === 'rrf'
        ? matches.map((_, place) => 1 / (rankConstant + place + 1))
        : scaledScores(matches, ranking).map((score) => score / totalWeight);
    matches.forEach((match, place) => {
      const earlier = fused.get(match.key);
      const score = (earlier?.score ?? 0) + ranking.weight * shares[place]!;
      const measured =
        earlier?.distance === undefined
          ? { distance: match.distance, measuredBy: ranking.nearest?.field }
          : {};
      fused.set(match.key, { ...match, ...earlier, ...measured, score });
    });
  });
  return [...fused.values()].sort((a, b) => b.score - a.score || (a.key < b.key ? -1 : 1));
}

/** Runs every ranking under the query's filter, all at once, and merges them. */
export async function* fuse({ spec }: StepOf<'fuse'>, run: Run): Batches {
  const fusion = spec.fusion!;
  const results = await Promise.all(fusion.rankings.map((ranking) => rank(run, spec, ranking)));
  const isLoaded = spec.projection?.length !== 0;
  if (isLoaded && disagree(fusion, results)) throw new Replan({ conflicts: 1 });
  const merged = merge(fusion, results);
  // A ranking of ids may have read some fields for a test, which are not those of the result.
  yield isLoaded ? merged : merged.map((match) => ({ ...match, document: undefined }));
}
