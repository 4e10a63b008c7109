/* eslint-disable @typescript-eslint/no-unused-vars -- Callers of the second release may give `_Known`. */
import type { WhereFor } from '../../filter/field-types';
import type { HasShape, KnownKey } from '../../filter/known-shape';
import type {
  DataKey,
  ElementOf,
  PathTo,
  Point,
  ValueAt,
  VectorInput,
} from '../../schema/declarations/property-types';
import type { FacetPath, Figures, Groups, Measures, MeasureSet } from './aggregate-types';
import type {
  Direction,
  DistanceOrderOptions,
  DiversifyOptions,
  FuseOptions,
  Hit,
  Included,
  NearestOptions,
  Page,
  QueryPlan,
  RefKey,
  ScalarPath,
  Scorer,
  ScrollOptions,
  ScrollPage,
  SearchOptions,
  TextSegment,
  VectorPath,
  WithinOptions,
} from '../spec/query-types';

/** What a generic `T` is known to have. See known-shape.ts. */
export type KnownPaths<T> = T extends unknown ? { scalar: ScalarPath<T>; vector: VectorPath<T> } : never;

/**
 * An immutable query on entities of the type `T`. Each step gives a new query. `Row` is what it
 * returns, and `Extra` is what its hits are sure to have.
 *
 * @example
 * ```ts
 * const adults: Query<User> = users.query().where((u) => u.age.gte(18));
 * const hits = await adults.nearest('embedding', [0.1, 0.1, 0.5], { k: 5 }).select('email').hits();
 * ```
 */
export interface Query<T, Row = T, Extra = unknown> extends HasShape<T> {
  /** Keeps what the filter matches. Repeated calls are joined with and. */
  where<_Known>(filter: WhereFor<T>): Query<T, Row, Extra>;
  /** Full-text search for a search box's text, best first. Empty text drops out. */
  search(
    text: string | undefined | null,
    options?: SearchOptions<T>,
  ): Query<T, Row, Extra & { score: number }>;
  /** The `k` nearest among the matches: `(filter)=>[KNN k @field $vector]`. A string goes through the embed hook. */
  nearest<_Known>(
    field: VectorPath<T> | KnownPaths<T>['vector'],
    vector: VectorInput | string,
    options?: NearestOptions,
  ): Query<T, Row, Extra & { distance: number }>;
  /** The nearest to a stored entity, which is left out. It throws `NotFoundError` if there is none. */
  similarTo<_Known>(
    field: VectorPath<T> | KnownPaths<T>['vector'],
    id: string,
    options?: NearestOptions,
  ): Query<T, Row, Extra & { distance: number }>;
  /** Chooses the `k` hits of `nearest` to be near the query and unlike each other: maximal marginal relevance. */
  diversify(options?: DiversifyOptions): Query<T, Row, Extra>;
  /** Every match within a distance, nearest first. A later call on the field replaces the earlier. */
  within<_Known>(
    field: VectorPath<T> | KnownPaths<T>['vector'],
    vector: VectorInput | string,
    options: WithinOptions,
  ): Query<T, Row, Extra & { distance: number }>;

  /** Gives plain objects with the id and these fields. */
  select<Key extends DataKey<T> | KnownKey<T>, _Known = unknown>(
    ...fields: Key[]
  ): Query<T, Pick<T, (Key | 'id') & keyof T>, Extra>;
  /** Gives plain objects without these fields. */
  omit<Key extends Exclude<DataKey<Row>, 'id'>>(
    ...fields: Key[]
  ): Query<T, Pick<Row, Exclude<DataKey<Row>, Key>>, Extra>;
  /** Gives each entity those that its `@Ref` fields name, or null, in one more round trip. */
  include<const References extends Record<string, RefKey<T>>>(
    references: References,
  ): Query<T, Row & Included<T, References>, Extra>;
  /** Splits these text fields, or all of them, into the words that matched and the text between. */
  highlight<Path extends PathTo<T, string>>(
    ...fields: Path[]
  ): Query<T, Row, Extra & { highlights: Record<Path, TextSegment[]> }>;

  /** Sorts by a field, with missing values last. A later call breaks the ties of an earlier one. */
  orderBy<_Known>(
    field: ScalarPath<T> | KnownPaths<T>['scalar'],
    direction?: Direction,
    options?: { ignoreCase?: boolean },
  ): Query<T, Row, Extra>;
  /** Sorts by the distance from a point. Entities that lack the field are left out. */
  orderByDistance(
    field: PathTo<T, Point>,
    from: Point,
    options?: DistanceOrderOptions,
  ): Query<T, Row, Extra & { geoDistance: number }>;
  offset(count: number): Query<T, Row, Extra>;
  /** Without a limit, a query returns every match. */
  limit(count: number): Query<T, Row, Extra>;

  scorer(name: Scorer): Query<T, Row, Extra>;
  withScores(): Query<T, Row, Extra & { score: number }>;
  /** By default 2. Dialect 1 reads the same text differently, so it is refused. */
  dialect(version: 2 | 3 | 4): Query<T, Row, Extra>;
  /** The server's time limit in milliseconds, where 0 is none. */
  timeout(milliseconds: number): Query<T, Row, Extra>;
  /** Accepts a result that a timeout or the cap on a prefix's terms cut short, which is otherwise an error. */
  allowPartial(): Query<T, Row, Extra>;

  all(): Promise<Row[]>;
  hits(): Promise<(Hit<Row> & Extra)[]>;
  first(): Promise<Row | null>;
  /** The number of matches, whatever the offset and limit. */
  count(): Promise<number>;
  ids(): Promise<string[]>;
  page(window?: { offset?: number; limit?: number }): Promise<Page<Row>>;
  /** The next entities after a token, with ties broken by id. Saves meanwhile repeat or skip no other entity. */
  scroll(options?: ScrollOptions): Promise<ScrollPage<Row>>;
  /** Each entity that matches when the loop starts, once and in order, with one batch in memory at a time. */
  stream(options?: { batchSize?: number }): AsyncIterableIterator<Row>;

  /** Merges a text ranking and vector rankings of the matches into one, best first. */
  fuse(options: FuseOptions<T>): Promise<(Hit<Row> & Extra & { score: number })[]>;
  /** Figures over all the matches. */
  aggregate<Set extends MeasureSet>(measures: (measure: Measures<T>) => Set): Promise<Figures<Set>>;
  groupBy<Path extends ScalarPath<T>>(...fields: [Path, ...Path[]]): Groups<T, Path>;
  /** For each tag, tag array or boolean: how many matches hold each value, the most common first. */
  facets<Path extends FacetPath<T>>(
    ...fields: Path[]
  ): Promise<{ [P in Path]: { value: ElementOf<ValueAt<T, P>>; count: number }[] }>;

  /** The command that finds the matches. It names no word list, so that any index takes it. */
  toCommand(): (string | Buffer)[];
  /** That command as text, with each vector shown by its size. */
  toString(): string;
  /** How the server reads the query's filter. */
  explain(): Promise<string>;
  /** What the library does to run `all()`, on the index that is serving. */
  plan(): Promise<QueryPlan>;
}
