declare const kind: unique symbol;

/** An optional mark on a property's type. Any plain value is assignable to a marked type. */
export interface Marked<Kind> {
  readonly [kind]?: Kind;
}

declare const target: unique symbol;

/** The mark that names the entity behind an id. */
export interface RefersTo<Target> {
  readonly [target]?: Target;
}

/** The entity that an id refers to, or `never`. */
export type TargetOf<Value> = Value extends unknown
  ? typeof target extends keyof Value
    ? NonNullable<Value[typeof target & keyof Value]>
    : never
  : never;

/** The mark on a type, or `never`. */
export type MarkOf<Value> = Value extends unknown
  ? typeof kind extends keyof Value
    ? NonNullable<Value[typeof kind & keyof Value]>
    : never
  : never;

/**
 * Marks a property that the library or a default fills in, so that writes may leave it out.
 * Properties named `id`, `version`, `createdAt` and `updatedAt` need no mark.
 *
 * @example
 * ```ts
 * class Post {
 *   @Timestamp({ auto: 'create' }) postedAt!: Generated<Date>;
 * }
 * ```
 */
export type Generated<Value> = Value & Marked<'generated'>;

/** The typed arrays that stand for a vector. */
export type TypedVector = Float32Array | Float64Array | Int8Array | Uint8Array;

/**
 * A vector as writes and queries take it.
 *
 * @example
 * ```ts
 * const vectors: VectorInput[] = [[0.1, 0.1, 0.5], new Float32Array(3)];
 * ```
 */
export type VectorInput = readonly number[] | TypedVector;

/** A point on the earth, in degrees. Public under the name of its decorator. */
export interface Point {
  longitude: number;
  latitude: number;
}

/** The keys of `T` that hold data rather than methods. */
export type DataKey<T> = {
  [K in keyof T]-?: T[K] extends (...args: never[]) => unknown ? never : K;
}[keyof T] &
  string;

/** The dotted paths in `T` that lead to a single value of the type `Value`. */
export type PathTo<T, Value, Depth extends unknown[] = []> = Depth['length'] extends 5
  ? never
  : {
      [K in DataKey<T>]: NonNullable<T[K]> extends Value
        ? K
        : NonNullable<T[K]> extends string | number | Date | Point | TypedVector | readonly unknown[]
          ? never
          : NonNullable<T[K]> extends object
            ? `${K}.${PathTo<NonNullable<T[K]>, Value, [...Depth, 0]>}`
            : never;
    }[DataKey<T>];

/** Like `PathTo`, and also through and into arrays. */
export type PathToAny<T, Value, Depth extends unknown[] = []> = Depth['length'] extends 5
  ? never
  : {
      [K in DataKey<T>]: NonNullable<T[K]> extends Value
        ? K
        : ElementOf<T[K]> extends Value
          ? K
          : ElementOf<T[K]> extends string | number | Date | Point | TypedVector | readonly unknown[]
            ? never
            : ElementOf<T[K]> extends object
              ? `${K}.${PathToAny<ElementOf<T[K]>, Value, [...Depth, 0]>}`
              : never;
    }[DataKey<T>];

/** The element type of an array, or the type itself. */
export type ElementOf<Value> =
  NonNullable<Value> extends readonly (infer Element)[] ? Element : NonNullable<Value>;

/** The type at a dotted path. */
export type ValueAt<T, Path> = Path extends keyof T
  ? T[Path]
  : Path extends `${infer Head extends keyof T & string}.${infer Rest}`
    ? ValueAt<ElementOf<T[Head]>, Rest> | Extract<T[Head], undefined>
    : never;
