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
import type { EntitySchema, Values } from '../../schema/entity-schema';
import { checkArgument, checkOptions, invalidStep } from '../builder/arguments';
import type { FuseOptions } from '../builder/query-types';
import { textSearchFilter, type TextSearchOptions } from '../builder/text-search';
import { nearestStep } from '../builder/vector-steps';
import { isLargeVector } from '../commands/search-command';
import type { EntityContext } from '../context';
import { hitsOfMatches } from '../listing/match';
import { withNarrowed } from '../narrowing/narrow';
import { addHighlights } from '../reading/highlight';
import type { RawHit } from '../reading/hit-reader';
import { settle, settleAmong } from '../settling/settle';
import { idsOnly, type QueryState, unranked } from '../state';
import { findNeighbours } from '../vectors/neighbours';
import { isWithinDistance } from '../vectors/ranges';
import { resolveVectors } from '../vectors/resolve-vectors';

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
  /** The largest distance that takes part. */
  readonly distance?: number | undefined;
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
  return vectors.map(({ field, vector, weight = 1, distance, ...options }) => ({
    state: { ...base, nearest: nearestStep(schema, field, vector, { ...options, k: base.limit }) },
    weight: checkArgument('fuse', 'weight', weight, POSITIVE),
    distance: distance === undefined ? distance : checkArgument('fuse', 'distance', distance, NON_NEGATIVE),
  }));
}

/** A ranking's best gets 1. No match at all gets 0: a score of 0, or the distance at which the ranking ends. */
function scaledScores(hits: readonly RawHit[], { state, distance: limit }: Ranking): number[] {
  const scores = hits.map(({ score, distance = 0 }) => score ?? -distance);
  const best = scores[0] ?? 0;
  const none = !state.nearest ? 0 : limit === undefined ? (scores.at(-1) ?? 0) : -limit;
  return scores.map((score) => (best <= none ? 1 : Math.max(0, score - none) / (best - none)));
}

function merge(rankings: readonly Ranking[], results: readonly RawHit[][], options: Options): RawHit[] {
  const { method = 'rrf', rankConstant = DEFAULT_RANK_CONSTANT } = options;
  const totalWeight = rankings.reduce((sum, { weight }) => sum + weight, 0);
  const fused = new Map<string, RawHit & { score: number }>();
  rankings.forEach((ranking, position) => {
    const hits = results[position] ?? [];
    const shares =
      method === 'rrf'
        ? hits.map((_, rank) => 1 / (rankConstant + rank + 1))
        : scaledScores(hits, ranking).map((score) => score / totalWeight);
    hits.forEach((hit, rank) => {
      const earlier = fused.get(hit.id);
      fused.set(hit.id, {
        ...hit,
        ...earlier,
        score: (earlier?.score ?? 0) + ranking.weight * shares[rank]!,
      });
    });
  });
  return [...fused.values()].sort((a, b) => b.score - a.score || (a.id < b.id ? -1 : 1));
}

/** Most of a ranking's rows are dropped, so large ones cost more than a second round trip for the best. */
function hasLargeRows(schema: EntitySchema, { projection }: QueryState): boolean {
  return projection?.length !== 0 && [...schema.paths.values()].some(isLargeVector);
}

async function rank(context: EntityContext, { state, distance: limit }: Ranking): Promise<RawHit[]> {
  const { hits } = await settle(context, state, 'rows', (sent) => findNeighbours(context, sent));
  return limit === undefined
    ? hits
    : hits.filter(({ distance }) => isWithinDistance(state.nearest!.field, distance!, limit));
}

/** The first `count` of the ranked that are still there, with their entities. */
async function withEntities(
  context: EntityContext,
  state: QueryState,
  ranked: RawHit[],
  count: number,
): Promise<RawHit[]> {
  const hits: RawHit[] = [];
  while (hits.length < count && ranked.length > 0) {
    const some = new Map(
      ranked.splice(0, count - hits.length).map((hit) => [context.schema.prefix + hit.id, hit]),
    );
    const keys = [...some.keys()];
    const loaded = await settleAmong(context, state, keys, (sent) =>
      hitsOfMatches(context, sent, keys.map(unranked)),
    );
    hits.push(...loaded.map(({ id, entity }) => ({ ...some.get(context.schema.prefix + id)!, entity })));
  }
  return hits;
}

async function fuseNarrowed(context: EntityContext, given: QueryState, options: Options): Promise<RawHit[]> {
  const state = { ...given, withScores: false, highlights: [] };
  const count = options.k ?? state.limit ?? DEFAULT_HITS;
  const window = options.window ?? Math.max(SMALLEST_WINDOW, (state.offset + count) * WINDOW_PER_HIT);
  const readsLater = hasLargeRows(context.schema, state);
  const base = { ...(readsLater ? idsOnly(state) : state), offset: 0, limit: window };
  const text = textRanking(context, base, options.text);
  const rankings = await Promise.all(
    [...(text ? [text] : []), ...vectorRankings(context, base, options.vectors)].map(async (ranking) => ({
      ...ranking,
      state: await resolveVectors(context, ranking.state),
    })),
  );
  const results = await Promise.all(rankings.map((ranking) => rank(context, ranking)));
  const ranked = merge(rankings, results, options).slice(state.offset);
  const hits = readsLater ? await withEntities(context, state, ranked, count) : ranked.slice(0, count);
  if (given.highlights.length > 0)
    await addHighlights(context.schema, { ...given, filter: (text?.state ?? state).filter }, hits);
  return hits;
}

/** Runs every ranking under the query's filter, all in one round trip, and merges them. */
export async function fuse(context: EntityContext, given: QueryState, options: Options): Promise<RawHit[]> {
  checkOptions('fuse', options, FUSE_RULES, ['vectors']);
  if (given.nearest || given.ranges.length > 0 || given.order.length > 0 || given.diversity) {
    throw invalidStep(
      'fuse',
      'it makes its own order, so it cannot follow nearest(), within(), diversify() or orderBy().',
    );
  }
  return withNarrowed(context, given, (state) => fuseNarrowed(context, state, options));
}
