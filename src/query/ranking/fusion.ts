import { join } from '../../filter/combine';
import { refuseDropped } from '../../filter/where';
import {
  ANYTHING,
  COUNT,
  isObject,
  NON_NEGATIVE,
  oneOf,
  POSITIVE,
  POSITIVE_INTEGER,
  rule,
} from '../../options';
import type { Values } from '../../schema/entity-schema';
import { checkArgument, checkOptions, invalidStep } from '../builder/arguments';
import type { EntityContext } from '../context';
import { findMatches } from '../running/find-matches';
import { addHighlights } from '../reading/highlight';
import type { RawHit } from '../reading/hit-reader';
import type { FuseOptions } from '../builder/query-types';
import { settle } from '../settling/settle';
import type { QueryState } from '../state';
import { textSearchFilter, type TextSearchOptions } from '../builder/text-search';
import { embedVectors, nearestStep } from '../builder/vector-steps';

const DEFAULT_HITS = 10;
const DEFAULT_RANK_CONSTANT = 60;
const WINDOW_PER_HIT = 5;
const SMALLEST_WINDOW = 50;

const FUSE_RULES = {
  text: ANYTHING,
  vectors: rule(
    'a list of { field, vector }',
    (value) => Array.isArray(value) && value.length > 0 && value.every(isObject),
  ),
  method: oneOf('rrf', 'weighted'),
  k: COUNT,
  window: POSITIVE_INTEGER,
  rankConstant: NON_NEGATIVE,
};

type Options = FuseOptions<Values>;

interface Ranking {
  readonly state: QueryState;
  readonly weight: number;
}

function textRanking(context: EntityContext, base: QueryState, text: Options['text']): Ranking | undefined {
  if (text === undefined) return undefined;
  checkOptions('fuse', text, { query: ANYTHING, weight: POSITIVE, fields: ANYTHING, match: ANYTHING });
  const { query, weight = 1, ...options } = text;
  const filter = textSearchFilter(context, query, options as TextSearchOptions);
  if (context.strictFilters) refuseDropped(filter, 'strictFilters');
  return filter.dropped
    ? undefined
    : { state: { ...base, filter: join('and', [base.filter, filter.node]), withScores: true }, weight };
}

function vectorRankings({ schema }: EntityContext, base: QueryState, vectors: Options['vectors']): Ranking[] {
  return vectors.map(({ field, vector, weight = 1, ...options }) => ({
    state: { ...base, nearest: nearestStep(schema, field, vector, { ...options, k: base.limit }) },
    weight: checkArgument('fuse', 'weight', weight, POSITIVE),
  }));
}

/** A ranking's scores, or its negated distances, scaled so that its best is 1 and its worst 0. */
function scaledScores(hits: readonly RawHit[]): number[] {
  const scores = hits.map(({ score, distance = 0 }) => score ?? -distance);
  const best = scores[0] ?? 0;
  const worst = scores.at(-1) ?? 0;
  return scores.map((score) => (best === worst ? 1 : (score - worst) / (best - worst)));
}

function merge(rankings: readonly Ranking[], results: readonly RawHit[][], options: Options): RawHit[] {
  const { method = 'rrf', rankConstant = DEFAULT_RANK_CONSTANT } = options;
  const totalWeight = rankings.reduce((sum, { weight }) => sum + weight, 0);
  const fused = new Map<string, RawHit & { score: number }>();
  rankings.forEach(({ weight }, position) => {
    const hits = results[position] ?? [];
    const shares =
      method === 'rrf'
        ? hits.map((_, rank) => 1 / (rankConstant + rank + 1))
        : scaledScores(hits).map((score) => score / totalWeight);
    hits.forEach((hit, rank) => {
      const earlier = fused.get(hit.id);
      fused.set(hit.id, { ...hit, ...earlier, score: (earlier?.score ?? 0) + weight * shares[rank]! });
    });
  });
  return [...fused.values()].sort((a, b) => b.score - a.score || (a.id < b.id ? -1 : 1));
}

/** Runs every ranking under the query's filter, all in one round trip, and merges them. */
export async function fuse(context: EntityContext, state: QueryState, options: Options): Promise<RawHit[]> {
  checkOptions('fuse', options, FUSE_RULES, ['vectors']);
  if (state.nearest || state.ranges.length > 0 || state.order.length > 0) {
    throw invalidStep(
      'fuse',
      'it makes its own order, so it cannot follow nearest(), within() or orderBy().',
    );
  }
  const end = state.offset + (options.k ?? state.limit ?? DEFAULT_HITS);
  const window = options.window ?? Math.max(SMALLEST_WINDOW, end * WINDOW_PER_HIT);
  const base = { ...state, offset: 0, limit: window, withScores: false, highlights: [] };
  const text = textRanking(context, base, options.text);
  const rankings = [...(text ? [text] : []), ...vectorRankings(context, base, options.vectors)];

  const states = await Promise.all(rankings.map((ranking) => embedVectors(context, ranking.state)));
  const results = await Promise.all(
    states.map(
      async (each) => (await settle(context, each, 'rows', (sent) => findMatches(context, sent))).hits,
    ),
  );
  const hits = merge(rankings, results, options).slice(state.offset, end);
  if (state.highlights.length > 0)
    await addHighlights(context.schema, { ...state, filter: (text?.state ?? state).filter }, hits);
  return hits;
}
