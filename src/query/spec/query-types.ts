import type { DistanceUnit } from '../../engine/geo';
import type {
  DataKey,
  ElementOf,
  PathTo,
  PathToAny,
  TargetOf,
  ValueAt,
  VectorInput,
} from '../../schema/declarations/property-types';

/**
 * One match of a query.
 *
 * @example
 * ```ts
 * const hits: Hit<User>[] = await users.query().nearest('embedding', [0.1, 0.1, 0.5]).hits();
 * ```
 */
export interface Hit<Entity> {
  id: string;
  entity: Entity;
  /** From the vector of `nearest` or `within`, in the field's metric. */
  distance?: number;
  /** From 0 to 1, where 1 is the same vector. Cosine and l2 have one; the inner product has no bound. */
  similarity?: number;
  /** Given by `search`, `withScores` and `fuse`. */
  score?: number;
  /** From the point of `orderByDistance`, in its unit. */
  geoDistance?: number;
  /** The fields named in `highlight`. */
  highlights?: Record<string, TextSegment[]>;
}

/**
 * A piece of a field's text. The pieces of a field join up to all of it, unchanged.
 *
 * @example
 * ```ts
 * const marked = (segments: TextSegment[]) => segments.map((s) => (s.match ? `[${s.text}]` : s.text)).join('');
 * ```
 */
export interface TextSegment {
  text: string;
  match: boolean;
}

/**
 * One page of a query, with the number of matches on all pages.
 *
 * @example
 * ```ts
 * const { items, total }: Page<User> = await users.query().orderBy('age').page({ offset: 20, limit: 10 });
 * ```
 */
export interface Page<Entity> {
  items: Entity[];
  total: number;
}

/**
 * How a query runs.
 *
 * @example
 * ```ts
 * const { steps, readsEveryMatch }: QueryPlan = await users.query().orderBy('age').limit(20).plan();
 * ```
 */
export interface QueryPlan {
  /** In words, for people to read. Their wording may change in any release. */
  steps: string[];
  /** Whether the client's work grows with the matches, and not with the rows that are returned. */
  readsEveryMatch: boolean;
}

export interface NearestOptions {
  /** How many neighbours. By default as many as `offset` and `limit` reach, and at least 10. */
  k?: number;
  /** HNSW: how many candidates to keep while searching. Higher is slower and finds more. By default about 400 + 3k. */
  efRuntime?: number;
  /** SVS-VAMANA's equivalent of `efRuntime`. */
  searchWindowSize?: number;
  /** With a filter: walk the vector index in batches, or measure every match. By default the server chooses. */
  policy?: 'batches' | 'adhoc' | 'adhoc_bf' | 'BATCHES' | 'ADHOC_BF';
  batchSize?: number;
  /** Measures every match, which gives the true answer on any index. */
  exact?: boolean;
}

export interface DiversifyOptions {
  /** From 0 to 1: the weight of nearness, against that of differing from the hits before. By default 0.5. */
  lambda?: number;
  /** How many of the nearest are chosen from. By default four times `k`, and at least 20. */
  candidates?: number;
}

/**
 * One page of an endless list.
 *
 * @example
 * ```ts
 * const first: ScrollPage<User> = await users.query().orderBy('age').scroll({ limit: 20 });
 * await users.query().orderBy('age').scroll({ after: first.next, limit: 20 });
 * ```
 */
export interface ScrollPage<Entity> {
  items: Entity[];
  /** The `after` of the next page, safe in a URL. Null at the end. */
  next: string | null;
}

export interface ScrollOptions {
  /** The `next` of the page before. Without it the list starts. */
  after?: string | null;
  /** By default the query's `limit`, or 20. */
  limit?: number;
}

export interface WithinOptions {
  /** The largest distance that matches, in the field's metric. */
  distance: number;
  /** HNSW and SVS-VAMANA: how far beyond the range to look, as a share of it. */
  epsilon?: number;
  /** Measures every match, which gives the true answer on any index. */
  exact?: boolean;
}

export interface SearchOptions<T> {
  /** The text fields to search, or their weights in this query. By default all of them. */
  fields?: readonly PathToAny<T, string>[] | { readonly [Path in PathToAny<T, string>]?: number };
  /** Whether a match needs any of the words, the default, or all. */
  match?: 'any' | 'all';
}

/**
 * The rankings that {@link Query.fuse} merges.
 *
 * @example
 * ```ts
 * const options: FuseOptions<User> = {
 *   text: { query: 'engineer' },
 *   vectors: [{ field: 'embedding', vector: [0.1, 0.1, 0.5], weight: 2 }],
 * };
 * ```
 */
export interface FuseOptions<T> {
  text?: SearchOptions<T> & { query: string | undefined | null; weight?: number };
  vectors: readonly (Omit<NearestOptions, 'k'> & {
    field: VectorPath<T>;
    vector: VectorInput | string;
    weight?: number;
    /** The largest distance at which an entity takes part in this ranking. */
    distance?: number;
  })[];
  /** Reciprocal rank, the default, or the weighted mean of each ranking's scores scaled to 0..1. */
  method?: 'rrf' | 'weighted';
  /** How many hits. By default the query's `limit`, or 10. */
  k?: number;
  /** How many of each ranking's best take part. By default five times the hits, and at least 50. */
  window?: number;
  /** The constant in `weight / (constant + rank)`. By default 60. */
  rankConstant?: number;
}

export interface DistanceOrderOptions {
  /** Of each hit's `geoDistance`. By default metres. */
  unit?: DistanceUnit;
  direction?: Direction;
}

export type Direction = 'asc' | 'desc';
/** The two variants of BM25STD need a later server than 8.0.2. */
export type Scorer =
  'BM25STD' | 'BM25STD.NORM' | 'BM25STD.TANH' | 'BM25' | 'TFIDF' | 'TFIDF.DOCNORM' | 'DISMAX' | 'DOCSCORE';
export type Scalar = string | number | boolean | Date;
export type VectorPath<T> = PathToAny<T, VectorInput>;
export type ScalarPath<T> = Exclude<PathTo<T, Scalar>, 'id'>;

export type RefKey<T> = {
  [K in DataKey<T>]: [TargetOf<ElementOf<T[K]>>] extends [never] ? never : K;
}[DataKey<T>];

// `& {}` drops an alias's name, which a user's declaration files could not refer to.
export type Included<T, References> = {
  -readonly [Name in keyof References]: NonNullable<
    ValueAt<T, References[Name]>
  > extends readonly (infer Id)[]
    ? (TargetOf<Id> | null)[]
    : TargetOf<NonNullable<ValueAt<T, References[Name]>>> | null;
} & {};
