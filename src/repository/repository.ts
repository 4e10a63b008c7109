/* eslint-disable @typescript-eslint/no-unused-vars -- Callers of the second release may give `_Known`. */
import type { Fields, WhereFor } from '../filter/field-types';
import type { HasShape } from '../filter/known-shape';
import type { Query } from '../query/builder/query';
import type { Scalar, VectorPath } from '../query/spec/query-types';
import type { RecallOptions, RecallReport } from '../query/recall/recall-types';
import type { DataKey } from '../schema/declarations/property-types';
import type {
  EntityInput,
  Flag,
  NullWhereOptional,
  PatchFor,
  SaveManyOptions,
  SaveOptions,
  UpsertInput,
  UpsertOptions,
  ValueInput,
} from './input-types';

/**
 * The properties that hold a number. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const key: NumberKey<User> = 'age';
 * ```
 */
export type NumberKey<T> = { [K in DataKey<T>]: NonNullable<T[K]> extends number ? K : never }[DataKey<T>];

export type ScopeKey<T> = Exclude<
  { [K in DataKey<T>]: NonNullable<T[K]> extends Scalar ? K : never }[DataKey<T>],
  'id'
>;

/** `null` stands for an optional field that is missing. */
export type ScopeValue<Value> = Exclude<ValueInput<Value>, undefined> | NullWhereOptional<Value>;

/**
 * The fields that a generic `T` is known to have. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const key: KnownWrites<User>['number'] = 'age';
 * ```
 */
export type KnownWrites<T> = T extends unknown ? { number: NumberKey<T>; scopeKey: ScopeKey<T> } : never;
// With the recursive `ValueAt`, comparing the repositories of two entities takes the compiler most of a minute.
export type KnownValue<T, Key> = T extends unknown ? { value: ScopeValue<T[Key & keyof T]> } : never;

/**
 * Stores and finds the entities of one class. Every write is validated, and is one atomic step an entity.
 * `Scoped` names the fields that a scope fills in.
 *
 * @example
 * ```ts
 * const repository: Repository<User> = db.repository(User);
 * const saved = await repository.save(row);
 * await repository.update(saved.id, { age: 37 });
 * ```
 */
export interface Repository<T extends object, Scoped = never> extends HasShape<T> {
  /** The fields, for filters that are built outside a callback. */
  readonly fields: Fields<T>;
  query(): Query<T>;

  /** A repository that sees and changes only the entities with these values, and gives them to what it writes. */
  scope<_Known, Key extends KnownWrites<T>['scopeKey']>(equalities: {
    readonly [K in Key]: KnownValue<T, K>['value'];
  }): Repository<T, Scoped | Key>;
  /** Measures how many of the true nearest the field's index finds, and how fast, at several widths. */
  recall(field: VectorPath<T>, options?: RecallOptions): Promise<RecallReport>;

  /** Makes an instance with an id. It neither validates nor writes. */
  create(values?: Partial<EntityInput<T, Scoped>>): T;
  /** Writes the entity, removing declared fields that it now lacks. An instance gets its id and version in place. */
  save(entity: EntityInput<T, Scoped>, options?: SaveOptions): Promise<T>;
  /** Saves an array in batches, and gives the entities. An error's `bulk` says what was written. */
  saveMany(entities: readonly EntityInput<T, Scoped>[], options?: SaveManyOptions): Promise<T[]>;
  /** Saves any other iterable in bounded memory, and gives the number written. */
  saveMany(
    entities: Iterable<EntityInput<T, Scoped>> | AsyncIterable<EntityInput<T, Scoped>>,
    options?: SaveManyOptions,
  ): Promise<number>;
  /** Like `save`, but throws `ConflictError` if the id exists. */
  insert(entity: EntityInput<T, Scoped>, options?: SaveOptions): Promise<T>;
  /** Like `save`, whatever version is stored. With `on`, it finds the entity by a unique rule. */
  upsert<const Merge extends Flag = false>(
    entity: UpsertInput<T, Scoped, Merge>,
    options?: UpsertOptions<T> & { merge?: Merge },
  ): Promise<T>;
  /** Upserts an array in batches, as `saveMany` saves one. */
  upsertMany<const Merge extends Flag = false>(
    entities: readonly UpsertInput<T, Scoped, Merge>[],
    options?: UpsertOptions<T> & { merge?: Merge } & SaveManyOptions,
  ): Promise<T[]>;
  /** Upserts any other iterable in bounded memory, and gives the number written. */
  upsertMany<const Merge extends Flag = false>(
    entities: Iterable<UpsertInput<T, Scoped, Merge>> | AsyncIterable<UpsertInput<T, Scoped, Merge>>,
    options?: UpsertOptions<T> & { merge?: Merge } & SaveManyOptions,
  ): Promise<number>;
  /**
   * Reads the entity, lets the callback change it in place, and saves it. If another writer gets in between,
   * the callback runs again. Gives the entity, or throws `NotFoundError`.
   */
  modify(id: string, change: (entity: T) => unknown, options?: SaveOptions): Promise<T>;
  /** Changes some fields and gives the whole entity, or throws `NotFoundError`. A version in the patch is compared. */
  update<_Known>(id: string, patch: PatchFor<T>, options?: SaveOptions): Promise<T>;
  /** Changes some fields of every match, and gives their number. It throws if a clause dropped out. */
  updateWhere<_Known>(filter: WhereFor<T>, patch: PatchFor<T>, options?: SaveOptions): Promise<number>;
  /** Puts these entities in the place of the matches. All are validated and embedded before anything changes. */
  replaceWhere<_Known>(
    filter: WhereFor<T>,
    entities: readonly EntityInput<T, Scoped>[],
    options?: SaveOptions,
  ): Promise<T[]>;
  /** Adds to a number, by default 1, and gives the result. */
  increment<_Known>(id: string, field: NumberKey<T> | KnownWrites<T>['number'], by?: number): Promise<number>;

  findById(id: string): Promise<T | null>;
  /** The entities that exist, in the order of `ids`. */
  findByIds(ids: Iterable<string>): Promise<T[]>;
  /** Every match. */
  find<_Known>(filter?: WhereFor<T>): Promise<T[]>;
  /** One match or null. It throws if a clause dropped out. */
  findOne<_Known>(filter: WhereFor<T>): Promise<T | null>;
  count<_Known>(filter?: WhereFor<T>): Promise<number>;

  /** Gives whether the entity existed. */
  delete(id: string): Promise<boolean>;
  /** Deletes every match and gives their number. It throws if a clause dropped out. */
  deleteWhere<_Known>(filter: WhereFor<T>): Promise<number>;
  /** Sets the seconds to live, or with `null` removes the expiry. Gives whether the entity exists. */
  expire(id: string, seconds: number | null): Promise<boolean>;
  /** The seconds left: `Infinity` without an expiry, and null if there is no such entity. */
  ttl(id: string): Promise<number | null>;
}
