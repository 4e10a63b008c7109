import type { DistanceUnit } from '../../engine/geo';
import { join, negate } from '../../filter/combine';
import { ALL, type FilterNode } from '../../filter/node';
import { idClause } from '../../filter/operators/id-operators';
import type { Point } from '../../schema/declarations/property-types';
import type { FieldOf, FieldSchema } from '../../schema/entity-schema';
import type { Direction, DiversifyOptions, NearestOptions, WithinOptions } from './query-types';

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

export type RangeStep = VectorStep<WithinOptions>;

export interface SortKey {
  readonly field: FieldSchema;
  readonly direction: Direction;
  /** Why a string is compared without its case: a hash's field is `sortable`, or the query says `ignoreCase`. */
  readonly folds?: 'sortable' | 'ignoreCase' | undefined;
  /** Sorts a geo field by its distance from here. */
  readonly origin?: { readonly point: Point; readonly unit: DistanceUnit };
}

/** One of the rankings that `fuse` merges: by a text's score, or by a vector's distance. */
export interface Ranking {
  /** What it asks besides the query's own filter. */
  readonly filter: FilterNode;
  readonly nearest?: NearestStep;
  readonly weight: number;
  /** The largest distance that takes part. */
  readonly distance?: number | undefined;
}

export interface Fusion {
  readonly rankings: readonly Ranking[];
  readonly method: 'rrf' | 'weighted';
  readonly rankConstant: number;
  /** How many of each ranking's best take part. */
  readonly window: number;
}

/** Everything that a query's steps have said, checked. It says nothing of how the query runs. */
export interface QuerySpec {
  readonly filter: FilterNode;
  readonly nearest: NearestStep | undefined;
  readonly ranges: readonly RangeStep[];
  readonly diversity: DiversifyOptions | undefined;
  readonly fusion: Fusion | undefined;
  /** The references to load, by the name that each gets. */
  readonly includes: ReadonlyMap<string, FieldOf<'tag'>> | undefined;
  /** The top-level fields to give. Undefined is all of them. */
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

export const EMPTY_SPEC: QuerySpec = {
  filter: ALL,
  nearest: undefined,
  ranges: [],
  diversity: undefined,
  fusion: undefined,
  includes: undefined,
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
export function measuredStep({
  nearest,
  ranges,
}: Pick<QuerySpec, 'nearest' | 'ranges'>): VectorStep<unknown> | undefined {
  return nearest ?? ranges.at(-1);
}

/** The same matches, with nothing to read but their ids. */
export function idsOnly(spec: QuerySpec): QuerySpec {
  return { ...spec, projection: [], highlights: [], includes: undefined };
}

/** A query for the ids that match another filter, within this one's time limit. */
export function sideSpec({ timeout, allowPartial }: QuerySpec, filter: FilterNode): QuerySpec {
  return { ...EMPTY_SPEC, filter, projection: [], timeout, allowPartial };
}

export function isSelected({ projection }: QuerySpec, field: FieldSchema): boolean {
  return projection?.some(({ path }) => path === field.path.split('.')[0]) ?? true;
}

export function withK(step: NearestStep, k: number): NearestStep {
  return { ...step, options: { ...step.options, k } };
}

/** The same query, in which only these entities can match. */
export function keptTo(spec: QuerySpec, ids: readonly string[]): QuerySpec {
  return { ...spec, filter: join('and', [spec.filter, idClause(ids)]) };
}

export function withoutId(spec: QuerySpec, id: string): QuerySpec {
  return { ...spec, filter: join('and', [spec.filter, negate(idClause([id]))]) };
}
