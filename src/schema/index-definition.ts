import type { VectorType } from '../engine/vector-elements';

/** A vector field's distance: `1 − cos θ`, the squared Euclidean distance, or `1 − a·b`. */
export type VectorMetric = 'cosine' | 'l2' | 'ip';

/** A vector index's algorithm with its tuning options. Options left out take the server's default. */
export type VectorTuning =
  | { algorithm: 'flat'; initialCap?: number; blockSize?: number }
  | {
      algorithm?: 'hnsw';
      initialCap?: number;
      m?: number;
      efConstruction?: number;
      efRuntime?: number;
      epsilon?: number;
    }
  | {
      algorithm: 'svs-vamana';
      compression?: 'LVQ4' | 'LVQ8' | 'LVQ4x4' | 'LVQ4x8' | 'LeanVec4x8' | 'LeanVec8x8';
      graphMaxDegree?: number;
      constructionWindowSize?: number;
      searchWindowSize?: number;
      epsilon?: number;
      trainingThreshold?: number;
      reduce?: number;
    };

/** Each algorithm's tuning options, with their names in FT.CREATE. */
export const TUNING_OPTIONS = {
  flat: { initialCap: 'INITIAL_CAP', blockSize: 'BLOCK_SIZE' },
  hnsw: {
    initialCap: 'INITIAL_CAP',
    m: 'M',
    efConstruction: 'EF_CONSTRUCTION',
    efRuntime: 'EF_RUNTIME',
    epsilon: 'EPSILON',
  },
  'svs-vamana': {
    compression: 'COMPRESSION',
    graphMaxDegree: 'GRAPH_MAX_DEGREE',
    constructionWindowSize: 'CONSTRUCTION_WINDOW_SIZE',
    searchWindowSize: 'SEARCH_WINDOW_SIZE',
    epsilon: 'EPSILON',
    trainingThreshold: 'TRAINING_THRESHOLD',
    reduce: 'REDUCE',
  },
} as const;

/**
 * One attribute of an {@link IndexDefinition}.
 *
 * @example
 * ```ts
 * const age: IndexField = { name: 'age', type: 'numeric', sortable: true };
 * ```
 */
export type IndexField = {
  /** The name that queries use. */
  name: string;
  /** The hash field or JSONPath that is indexed. By default `name`, or `$.name` in JSON. */
  path?: string;
  /** Lets `ismissing` find documents without the field. */
  indexMissing?: boolean;
  /** Keeps a copy of the value in the index, to sort and group by. `false` removes a copy that is there. */
  holdsValue?: boolean;
} & (
  | {
      type: 'tag';
      separator?: string;
      caseSensitive?: boolean;
      indexEmpty?: boolean;
      sortable?: boolean;
      /** Also indexes the tag with its case, for scopes. */
      holdsCase?: boolean;
    }
  | {
      type: 'text';
      weight?: number;
      noStem?: boolean;
      phonetic?: string;
      sortable?: boolean;
      /** Also indexes the word list that is stored beside the text. */
      analysed?: boolean;
    }
  | { type: 'numeric'; sortable?: boolean }
  | { type: 'geo' }
  | ({ type: 'vector'; dims: number; metric: VectorMetric; elementType: VectorType } & VectorTuning)
);

/** An attribute of an index on the server, with the flags that a definition does not have. */
export type Attribute = IndexField & {
  readonly path: string;
  /** UNF: a sortable string keeps its case. */
  readonly unnormalized?: boolean;
  /** NOINDEX: no filter can name it. */
  readonly unindexed?: boolean;
  /** Queries have shown that its type is not this one, and no more than that. */
  readonly ofOtherType?: boolean;
};

/**
 * An index as plain data, free of entity classes, so that a migration can freeze it.
 *
 * @example
 * ```ts
 * const definition: IndexDefinition = {
 *   name: 'cars',
 *   prefix: 'cars:',
 *   storage: 'hash',
 *   fields: [{ name: 'doors', type: 'numeric' }],
 * };
 * ```
 */
export interface IndexDefinition {
  /** The name that queries use: an alias of the index that is serving. */
  name: string;
  /** The start of its keys, with the closing colon. */
  prefix: string;
  /** What the prefix ends with, where that is not a colon. */
  keySeparator?: string;
  storage: 'hash' | 'json';
  language?: string;
  /** Replaces the default list; an empty list means none. */
  stopwords?: readonly string[];
  fields: readonly IndexField[];
}

/** The index that an entity class describes. */
export interface DeclaredIndex extends IndexDefinition {
  readonly managed?: false;
}

/** Keys that the library keeps for itself start with this. No entity's prefix may overlap it. */
export const RESERVED_PREFIX = 'redis-vector-orm:';
