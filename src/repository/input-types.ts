import type { DataKey, MarkOf, TypedVector, VectorInput } from '../schema/declarations/property-types';

/** What a write takes for a property: ISO text for a `Date`, a typed array for a vector, plain objects for nested ones. */
export type ValueInput<Value> = Value extends string | number | boolean | undefined | null
  ? Value
  : Value extends Date
    ? Date | string
    : Value extends readonly number[] | TypedVector
      ? VectorInput
      : Value extends readonly (infer Element)[]
        ? readonly ValueInput<Element>[]
        : Value extends object
          ? Value | ObjectInput<Value, never>
          : Value;

export type IsReadonly<T, K extends keyof T> =
  (<U>() => U extends Pick<T, K> ? 1 : 2) extends <U>() => U extends Readonly<Pick<T, K>> ? 1 : 2
    ? true
    : false;

/** The keys that a write may leave out. Types cannot tell a getter from a readonly field, so both count. */
export type OmissibleKey<T, ByName> = {
  [K in DataKey<T>]: K extends ByName
    ? K
    : undefined extends T[K]
      ? K
      : null extends T[K]
        ? K
        : 'generated' extends MarkOf<T[K]>
          ? K
          : IsReadonly<T, K> extends true
            ? K
            : never;
}[DataKey<T>];

export type NullWhereOptional<Value> = undefined extends Value ? null : never;

export type ObjectInput<T, ByName> = {
  [K in Exclude<DataKey<T>, OmissibleKey<T, ByName>>]: ValueInput<T[K]>;
} & {
  [K in OmissibleKey<T, ByName>]?: ValueInput<T[K]> | NullWhereOptional<T[K]>;
};

/**
 * What a write takes: an instance, or a plain object without the fields that the library fills in.
 *
 * @example
 * ```ts
 * const fromJson: EntityInput<User> = { ...row, lastSeen: '2025-03-16T17:45:39Z' };
 * ```
 */
export type EntityInput<T, Scoped = never> =
  T | ObjectInput<T, 'id' | 'version' | 'createdAt' | 'updatedAt' | Scoped>;

/**
 * The fields that `update` changes. `null` removes an optional one.
 *
 * @example
 * ```ts
 * const patch: Patch<User> = { age: 37, lastSeen: null };
 * ```
 */
export type Patch<T> = { [K in Exclude<DataKey<T>, 'id'>]?: ValueInput<T[K]> | NullWhereOptional<T[K]> };

/**
 * The options of `save`, `insert` and `update`.
 *
 * @example
 * ```ts
 * const forAnHour: SaveOptions = { ttl: 3600 };
 * ```
 */
export interface SaveOptions {
  /** Seconds to live, in place of the entity's `ttl`. `null` removes an expiry. */
  ttl?: number | null;
}

/**
 * The options of `saveMany`.
 *
 * @example
 * ```ts
 * const options: SaveManyOptions = { batchSize: 100, onProgress: console.log };
 * ```
 */
export interface SaveManyOptions extends SaveOptions {
  /** How many are checked, embedded and sent together. By default 128. */
  batchSize?: number;
  /** Called after each batch with the number written so far. */
  onProgress?: (written: number) => void;
}
