import type { PathTo, PathToAny, ValueAt } from '../../schema/declarations/property-types';
import type { Direction, Scalar, ScalarPath } from '../spec/query-types';

/** One figure of an aggregation, which will have the type `Value`. */
export interface Measure<Value> {
  /** Never set: it carries the type. */
  readonly '~value'?: Value;
}

/** What an aggregation can work out. A figure over no values is null; a count or a sum is 0. */
export interface Measures<T> {
  count(): Measure<number>;
  countDistinct(field: ScalarPath<T>): Measure<number>;
  sum(field: PathTo<T, number>): Measure<number>;
  avg(field: PathTo<T, number>): Measure<number | null>;
  min<Path extends PathTo<T, number | Date>>(field: Path): Measure<NonNullable<ValueAt<T, Path>> | null>;
  max<Path extends PathTo<T, number | Date>>(field: Path): Measure<NonNullable<ValueAt<T, Path>> | null>;
  /** `share` runs from 0 to 1, and 0.5 is the median. The server estimates it in a large group. */
  quantile(field: PathTo<T, number>, share: number): Measure<number | null>;
}

export type MeasureSet = Record<string, Measure<unknown>>;
// `& {}` drops an alias's name, which a user's declaration files could not refer to.
export type Figures<Set> = {
  [Name in keyof Set]: Set[Name] extends Measure<infer Value> ? Value : never;
} & {};
export type GroupKey<T, Path extends string> = {
  [P in Path]: NonNullable<ValueAt<T, P>> | (undefined extends ValueAt<T, P> ? null : never);
} & {};

/**
 * The matches of a query in groups, ready for `aggregate`.
 *
 * @example
 * ```ts
 * const byCredit: Groups<User, 'credit'> = users.query().groupBy('credit');
 * await byCredit.aggregate((m) => ({ count: m.count(), meanAge: m.avg('age') }));
 * ```
 */
export interface Groups<T, Path extends string> {
  /** One row a group, in the order of the groups' keys unless `orderBy` names a key or a figure. */
  aggregate<Set extends MeasureSet>(
    measures: (measure: Measures<T>) => Set,
    options?: { orderBy?: Path | NoInfer<keyof Set & string>; direction?: Direction; limit?: number },
  ): Promise<(GroupKey<T, Path> & Figures<Set>)[]>;
}

export type FacetPath<T> = Exclude<PathToAny<T, Exclude<Scalar, number | Date>>, 'id'>;
