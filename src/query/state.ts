import type { DistanceUnit } from '../engine/geo';
import { ALL, type FilterNode } from '../filter/node';
import type { FieldOf, FieldSchema } from '../schema/entity-schema';
import type { Point } from '../schema/declarations/property-types';
import type { Direction, DiversifyOptions, NearestOptions, WithinOptions } from './builder/query-types';

export interface VectorStep<Options> {
  readonly field: FieldOf<'vector'>;
  /** Text until the embed hook has run, or an entity until its vector has been read. */
  readonly vector: Buffer | string | { readonly id: string };
  readonly options: Options;
}

export interface NearestStep extends VectorStep<NearestOptions & { k: number }> {
  /** No `k` was given, so it grows with the query's offset and limit. */
  readonly openEnded?: boolean;
}

/** An entity that matched when the keys were listed, with what placed it. */
export interface Match {
  readonly key: string;
  readonly score: number | undefined;
  readonly distance: number | undefined;
  /** From the point of the first `orderByDistance`. */
  readonly metres?: number | undefined;
}

export interface SortKey {
  readonly field: FieldSchema;
  readonly direction: Direction;
  /** Sorts strings without regard to case, where the index does not. */
  readonly foldsHere?: boolean;
  /** Sorts a geo field by its distance from here. */
  readonly origin?: { readonly point: Point; readonly unit: DistanceUnit };
}

/** Everything that a query's steps have said, checked. */
export interface QueryState {
  readonly filter: FilterNode;
  /** Only these keys can match: for a filter that the engine cannot judge alone. */
  readonly keys?: ReadonlySet<string>;
  /** These keys cannot match. */
  readonly excluded?: ReadonlySet<string>;
  /** Every match, best first, where the library has chosen them itself. */
  readonly placed?: readonly Match[];
  /** The filter's ids, the scope and missing values have been settled. */
  readonly narrowed?: boolean;
  /** The serving index has refused to look for missing values or empty tags. */
  readonly unmarked?: boolean;
  /** Gives a filter for the entities that owe their match to a word list, which must then be checked. */
  readonly byLists?: () => FilterNode;
  readonly nearest: NearestStep | undefined;
  readonly diversity?: DiversifyOptions;
  /** The references to load, by the name that each gets. */
  readonly includes?: ReadonlyMap<string, FieldOf<'tag'>>;
  readonly ranges: readonly VectorStep<WithinOptions>[];
  readonly projection: readonly FieldSchema[] | undefined;
  readonly order: readonly SortKey[];
  readonly offset: number;
  readonly limit: number | undefined;
  readonly scorer: string | undefined;
  readonly withScores: boolean;
  readonly highlights: readonly FieldOf<'text'>[];
  readonly dialect: number;
  readonly timeout: number | undefined;
  readonly allowPartial: boolean;
}

export const INITIAL_STATE: QueryState = {
  filter: ALL,
  nearest: undefined,
  ranges: [],
  projection: undefined,
  order: [],
  offset: 0,
  limit: undefined,
  scorer: undefined,
  withScores: false,
  highlights: [],
  dialect: 2,
  timeout: undefined,
  allowPartial: false,
};

/** The step that a hit's distance is measured from. */
export function measuredStep({ nearest, ranges }: QueryState): VectorStep<unknown> | undefined {
  return nearest ?? ranges.at(-1);
}

/** The same matches, with nothing to read but their ids. */
export function idsOnly(state: QueryState): QueryState {
  return { ...state, projection: [], highlights: [] };
}

export function isSelected({ projection }: QueryState, field: FieldSchema): boolean {
  return projection?.some(({ path }) => path === field.path.split('.')[0]) ?? true;
}

/** The filter alone, to ask of keys that are listed already. */
export function filterOnly(state: QueryState): QueryState {
  return { ...state, nearest: undefined, ranges: [], order: [], withScores: false, placed: undefined };
}

export function withK(step: NearestStep, k: number): NearestStep {
  return { ...step, options: { ...step.options, k } };
}

/** The same query, in which only these keys can match. */
export function keptTo(state: QueryState, keys: Iterable<string>): QueryState {
  const allowed = [...keys].filter((key) => (state.keys?.has(key) ?? true) && !state.excluded?.has(key));
  return { ...state, keys: new Set(allowed), excluded: undefined };
}

export function withoutKeys(state: QueryState, keys: readonly string[]): QueryState {
  const without = { ...state, excluded: new Set([...(state.excluded ?? []), ...keys]) };
  return state.keys ? keptTo(without, state.keys) : without;
}

/** Listing many keys takes longer than the server's default timeout. */
export function unhurried(state: QueryState): QueryState {
  return { ...state, timeout: state.timeout ?? 0 };
}

export function unranked(key: string): Match {
  return { key, score: undefined, distance: undefined };
}
