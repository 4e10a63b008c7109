import type { VectorInput } from '../../schema/declarations/property-types';

/**
 * The options of `recall`.
 *
 * @example
 * ```ts
 * const options: RecallOptions = { k: 10, samples: ['How do I get a refund?', 'Where is my order?'], target: 0.99 };
 * ```
 */
export interface RecallOptions {
  /** How many neighbours each search asks for. By default 10. */
  k?: number;
  /** Real questions, as texts or vectors, or how many to make from the stored vectors. By default 100. */
  samples?: number | readonly (VectorInput | string)[];
  /** The values of `efRuntime` or `searchWindowSize` to try. By default they double from 10 up to the target. */
  widths?: readonly number[];
  /** The recall that `recommended` must reach. By default 0.99. */
  target?: number;
}

export interface RecallAtWidth {
  /** Null on a flat index, which has no width. */
  width: number | null;
  /** The share of the true `k` nearest that the search found. */
  recall: number;
  /** The median time of one search. */
  milliseconds: number;
}

/**
 * How much of the true nearest an index finds, and at what cost.
 *
 * @example
 * ```ts
 * const { current, recommended }: RecallReport = await users.recall('embedding', { k: 10 });
 * ```
 */
export interface RecallReport {
  k: number;
  samples: number;
  target: number;
  /** What `nearest` gives as it is declared now. */
  current: RecallAtWidth;
  /** What the index gives at each width. */
  widths: RecallAtWidth[];
  /** The median time of an exact search. */
  exactMilliseconds: number;
  /** The share of stored vectors that the index finds by that very vector. Far below 1, part of it is out of reach. */
  findsItself: number;
  /** The options of `nearest` that reach the target at the smallest width tried. */
  recommended: { efRuntime: number } | { searchWindowSize: number } | { exact: true };
}
