import type { OrmError, ValidationIssue } from '../errors';
import type { Accepting, KnownKey } from '../filter/known-shape';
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
 * `Patch`, and the fields that a generic `T` is known to have. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const patch: PatchFor<User> = { age: 37 };
 * ```
 */
export type PatchFor<T, Shape = T> = (Shape extends unknown
  ? Accepting<Patch<T>, Patch<Shape>>
  : never)['value'];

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
  /** Is told of each row that is invalid or conflicts with another entity. That row is skipped, and the load goes on. */
  onInvalid?: (error: OrmError & { readonly issues: readonly ValidationIssue[] }, index: number) => unknown;
}

/**
 * The options of `upsert`.
 *
 * @example
 * ```ts
 * const byEmail: UpsertOptions<User, true> = { on: ['email'], merge: true };
 * ```
 */
export interface UpsertOptions<
  T = Record<string, unknown>,
  Merge extends boolean = boolean,
> extends SaveOptions {
  /** The fields of a unique rule. The entity that holds their values is the one written, and keeps its id and creation time. */
  on?: readonly (DataKey<T> | KnownKey<T>)[];
  /** Keeps the stored fields that are not given. */
  merge?: Merge;
}

/** The constraint of `Merge`. Unlike `boolean` it is no union, so `UpsertInput` does not try `true` for it. */
export type Flag = NonNullable<unknown>;

/**
 * What `upsert` takes. With `merge: true` any field may be left out, though a new entity needs the required ones.
 * Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const part: UpsertInput<User, never, true> = { age: 37 };
 * ```
 */
export type UpsertInput<T, Scoped, Merge, Whole = Merge> =
  | EntityInput<T, Scoped>
  // The first test gives a fake of `upsert`, in which `Merge` is open, a whole entity. The second refuses `boolean`.
  | (Merge extends unknown
      ? false extends Merge
        ? EntityInput<T, Scoped>
        : false extends Whole
          ? never
          : Patch<T> & { id?: string }
      : never);
