import { ALL } from '../../filter/node';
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
import type { EntityContext } from '../context';
import { checkArgument, checkLength, checkOptions, invalidStep } from './arguments';
import type { FuseOptions } from './query-types';
import type { QuerySpec, Ranking } from './spec';
import { textSearchFilter, type TextSearchOptions } from './text-search';
import { nearestStep } from './vector-steps';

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

function textRankings(context: EntityContext, text: Options['text']): Ranking[] {
  if (text === undefined) return [];
  checkOptions('fuse', text, { query: ANYTHING, weight: POSITIVE, fields: ANYTHING, match: ANYTHING });
  const { query, weight = 1, ...options } = text;
  const filter = textSearchFilter(context, query, options as TextSearchOptions);
  if (context.strictFilters) refuseDropped(filter, 'strictFilters');
  return filter.dropped ? [] : [{ filter: filter.node, weight }];
}

function vectorRankings({ schema }: EntityContext, vectors: Options['vectors'], k: number): Ranking[] {
  return vectors.map(({ field, vector, weight = 1, distance, ...options }) => ({
    filter: ALL,
    nearest: nearestStep(schema, field, vector, { ...options, k }),
    weight: checkArgument('fuse', 'weight', weight, POSITIVE),
    distance: distance === undefined ? distance : checkArgument('fuse', 'distance', distance, NON_NEGATIVE),
  }));
}

/** Checks the options of `fuse`, and gives the query that is ordered by those rankings. */
export function fused(context: EntityContext, spec: QuerySpec, options: Options): QuerySpec {
  checkOptions('fuse', options, FUSE_RULES, ['vectors']);
  checkLength('fuse', 'vectors', options.vectors);
  if (spec.nearest || spec.ranges.length > 0 || spec.order.length > 0 || spec.diversity) {
    throw invalidStep(
      'fuse',
      'it makes its own order, so it cannot follow nearest(), within(), diversify() or orderBy().',
    );
  }
  const {
    k: limit = spec.limit ?? DEFAULT_HITS,
    window = Math.max(SMALLEST_WINDOW, (spec.offset + limit) * WINDOW_PER_HIT),
    method = 'rrf',
    rankConstant = DEFAULT_RANK_CONSTANT,
  } = options;
  const rankings = [
    ...textRankings(context, options.text),
    ...vectorRankings(context, options.vectors, window),
  ];
  return { ...spec, limit, withScores: true, fusion: { rankings, method, rankConstant, window } };
}
