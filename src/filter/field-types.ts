import type { DistanceUnit } from '../engine/geo';
import type { DataKey, MarkOf, Point, TypedVector } from '../schema/declarations/property-types';
import type { Filter } from './filter';
import type { Accepting, IfKnown } from './known-shape';

/** An operator's argument. An empty one makes the clause drop out. */
export type Given<Value> = Value | undefined | null | '';
export type GivenList<Value> = Given<readonly Value[] | ReadonlySet<Value>>;

/** Which ends of a range belong to it. */
export type Inclusive = boolean | 'both' | 'neither' | 'min' | 'max';

export interface PartOperators<T> {
  /** `@f:{doc*}` on a tag. On text, a word that starts so: `@f:(doc*)`. */
  startsWith(text: Given<string>): Filter<T>;
  /** `@f:{*tor}` on a tag. On text, a word that ends so: `@f:(*tor)`. */
  endsWith(text: Given<string>): Filter<T>;
  /** `@f:{*oct*}` on a tag. On text, a word that holds it: `@f:(*oct*)`. */
  contains(text: Given<string>): Filter<T>;
  /** A pattern: `doct*`, `engineer|doctor` and, on text, `%%engine%%`. */
  like(pattern: Given<string>): Filter<T>;
}

export interface EqualityOperators<T, Value> {
  /** `@f:{high}` on a tag, `@f:[14 14]` on a number, and the phrase `@f:("doctor")` on text. */
  eq(value: Given<Value>): Filter<T>;
  /** Everything that `eq` does not match, which includes entities without the field. */
  ne(value: Given<Value>): Filter<T>;
}

export interface ListOperators<T, Value> {
  /** `@f:{high|medium}` */
  in(values: GivenList<Value>): Filter<T>;
  /** `-@f:{high|medium}` */
  notIn(values: GivenList<Value>): Filter<T>;
}

export interface TagOperators<T, Value>
  extends EqualityOperators<T, Value>, ListOperators<T, Value>, PartOperators<T> {
  /** The empty string: `@f:{""}` */
  isEmpty(): Filter<T>;
}

export interface TagListOperators<T, Value> {
  /** `@f:{red}` */
  has(tag: Given<Value>): Filter<T>;
  /** `@f:{red|blue}` */
  hasAny(tags: GivenList<Value>): Filter<T>;
  /** `@f:{red} @f:{blue}` */
  hasAll(tags: GivenList<Value>): Filter<T>;
}

export interface TextOperators<T> extends EqualityOperators<T, string>, PartOperators<T> {
  /** The whole value as a tag, whatever its case. It needs `@Text({ exact: true })`. */
  readonly exact: TagOperators<T, string>;
  /** A search box's words, stemmed: all of them, `@f:(red fox)`, or any, `@f:(red|fox)`. */
  matches(text: Given<string>, options?: 'all' | 'any' | { match?: 'all' | 'any' }): Filter<T>;
  /** Words within an edit distance, by default 1: `@f:(%docter%)` */
  fuzzy(
    text: Given<string>,
    options?: 1 | 2 | 3 | { distance?: 1 | 2 | 3; match?: 'all' | 'any' },
  ): Filter<T>;
}

export interface RangeOperators<T, Value> extends EqualityOperators<T, Value>, ListOperators<T, Value> {
  /** `@f:[(18 +inf]` */
  gt(value: Given<Value>): Filter<T>;
  /** `@f:[18 +inf]` */
  gte(value: Given<Value>): Filter<T>;
  /** `@f:[-inf (18]` */
  lt(value: Given<Value>): Filter<T>;
  /** `@f:[-inf 18]` */
  lte(value: Given<Value>): Filter<T>;
  /** `@f:[15 35]`, with both ends by default. An empty end is open. */
  between(min: Given<Value>, max: Given<Value>, options?: { inclusive?: Inclusive }): Filter<T>;
}

/** A range matches where any one of the list's numbers lies in it. */
export type NumberListOperators<T> = TagListOperators<T, number> &
  Pick<RangeOperators<T, number>, 'gt' | 'gte' | 'lt' | 'lte' | 'between'>;

/** Beside another field in an `or`, these need `@Id({ indexed: true })`. */
export type IdOperators<T> = EqualityOperators<T, string> & ListOperators<T, string>;

export interface BoolOperators<T> {
  eq(value: Given<boolean>): Filter<T>;
}

export interface GeoOperators<T> {
  /** `@f:[-122.42 37.77 10 km]` */
  within(centre: Given<Point>, radius: Given<number>, unit: DistanceUnit): Filter<T>;
  /** `-@f:[-122.42 37.77 10 km]` */
  outside(centre: Given<Point>, radius: Given<number>, unit: DistanceUnit): Filter<T>;
}

export interface PresenceOperators<T> {
  /** `ismissing(@f)` */
  isMissing(): Filter<T>;
  /** `-ismissing(@f)` */
  isPresent(): Filter<T>;
}

export type StringOperators<T, Value extends string> =
  'text' extends MarkOf<Value>
    ? TextOperators<T>
    : 'tag' extends MarkOf<Value>
      ? TagOperators<T, string>
      : string extends Value
        ? TagOperators<T, string> & TextOperators<T>
        : TagOperators<T, Value>;

export type ValueOperators<T, Value, Absent> = [Value] extends [string]
  ? StringOperators<T, Value>
  : [Value] extends [number]
    ? RangeOperators<T, number>
    : [Value] extends [boolean]
      ? BoolOperators<T>
      : [Value] extends [Date]
        ? RangeOperators<T, Date | string>
        : [Value] extends [readonly number[] | TypedVector]
          ? [Value] extends [TypedVector]
            ? unknown
            : NumberListOperators<T>
          : [Value] extends [readonly (infer Tag extends string)[]]
            ? TagListOperators<T, Tag>
            : [Value] extends [readonly (infer Element)[]]
              ? FieldsOf<T, Element, undefined>
              : [Value] extends [Point]
                ? GeoOperators<T> & (keyof Value extends keyof Point ? unknown : FieldsOf<T, Value, Absent>)
                : FieldsOf<T, Value, Absent>;

export type FieldOperators<T, Value, Absent> = ValueOperators<T, NonNullable<Value>, Absent> &
  ([Absent] extends [never] ? unknown : PresenceOperators<T>);

export type FieldsOf<T, Shape, Absent> = {
  readonly [K in DataKey<Shape>]: FieldOperators<T, Shape[K], Absent | Extract<Shape[K], undefined | null>>;
};

/**
 * An entity's fields, each with the operators that its type allows.
 *
 * @example
 * ```ts
 * const isAdult = (u: Fields<User>) => u.age.gte(18);
 * ```
 */
export type Fields<T> = { readonly [K in keyof KnownFields<T>]: KnownFields<T>[K] };

/** Also those that a generic `T` is known to have. `Fields` flattens it, since `Fields<any>` would fit no intersection. */
export type KnownFields<T, Shape = T> = FieldsWithId<T, T> &
  (Shape extends unknown ? { value: FieldsWithId<T, Shape> } : never)['value'];

export type FieldsWithId<T, Shape> = Omit<FieldsOf<T, Shape, never>, 'id'> & {
  readonly [K in 'id' & keyof Shape]: IdOperators<T>;
};

export type EqualityValue<Value> = Value extends Date
  ? Date | string
  : Value extends string | number | boolean
    ? Value
    : Value extends readonly unknown[] | TypedVector | Point
      ? never
      : Equalities<Value>;

export type Equalities<T> = { readonly [K in DataKey<T>]?: Given<EqualityValue<NonNullable<T[K]>>> };

/**
 * A filter in any of its three forms: a callback over the fields, a value, or an object of equalities.
 *
 * @example
 * ```ts
 * const forms: Where<User>[] = [(u) => u.credit.eq('high'), users.fields.credit.eq('high'), { credit: 'high' }];
 * ```
 */
export type Where<T> =
  ((fields: Fields<T>) => Filter<T> | null) | Filter<T> | Equalities<T> | undefined | null;

/**
 * `Where`, and the equalities that a generic `T` is known to have. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const where: WhereFor<User> = { credit: 'high' };
 * ```
 */
export type WhereFor<T, Shape = T> = (Shape extends unknown
  ? Accepting<Where<T>, Equalities<Shape>>
  : never)['value'];

/**
 * `Where`, and what is known of a generic `T`. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const where: WhereOn<User, User> = { credit: 'high' };
 * ```
 */
export type WhereOn<T, Known> =
  | ((fields: Fields<T> & IfKnown<Known, FieldsWithId<T, Known>, unknown>) => Filter<T> | null)
  | Filter<T>
  | Equalities<T>
  | IfKnown<Known, Equalities<Known>>
  | undefined
  | null;
