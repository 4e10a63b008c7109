import type { Fields, WhereOn } from '../filter/field-types';
import type { HasShape, IfKnown, Shaped } from '../filter/known-shape';
import type { Query } from '../query/builder/query';
import type { Scalar, VectorPath } from '../query/spec/query-types';
import type { RecallOptions, RecallReport } from '../query/recall/recall-types';
import type { DataKey, ValueAt } from '../schema/declarations/property-types';
import type {
  EntityInput,
  NullWhereOptional,
  Patch,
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
  scope<Known, Key extends ScopeKey<IfKnown<Known, Known, T>>>(
    this: Shaped<Known>,
    equalities: { readonly [K in Key]: ScopeValue<ValueAt<IfKnown<Known, Known, T>, K>> },
  ): Repository<T, Scoped | Key>;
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
  upsert<Merge extends boolean = false>(
    entity: UpsertInput<T, Scoped, NoInfer<Merge>>,
    options?: UpsertOptions<T, Merge>,
  ): Promise<T>;
  /** Upserts an array in batches, as `saveMany` saves one. */
  upsertMany<Merge extends boolean = false>(
    entities: readonly UpsertInput<T, Scoped, NoInfer<Merge>>[],
    options?: UpsertOptions<T, Merge> & SaveManyOptions,
  ): Promise<T[]>;
  /** Upserts any other iterable in bounded memory, and gives the number written. */
  upsertMany<Merge extends boolean = false>(
    entities:
      | Iterable<UpsertInput<T, Scoped, NoInfer<Merge>>>
      | AsyncIterable<UpsertInput<T, Scoped, NoInfer<Merge>>>,
    options?: UpsertOptions<T, Merge> & SaveManyOptions,
  ): Promise<number>;
  /**
   * Reads the entity, lets the callback change it in place, and saves it. If another writer gets in between,
   * the callback runs again. Gives the entity, or throws `NotFoundError`.
   */
  modify(id: string, change: (entity: T) => unknown, options?: SaveOptions): Promise<T>;
  /** Changes some fields and gives the whole entity, or throws `NotFoundError`. A version in the patch is compared. */
  update<Known>(
    this: Shaped<Known>,
    id: string,
    patch: Patch<T> | IfKnown<Known, Patch<Known>>,
    options?: SaveOptions,
  ): Promise<T>;
  /** Changes some fields of every match, and gives their number. It throws if a clause dropped out. */
  updateWhere<Known>(
    this: Shaped<Known>,
    filter: WhereOn<T, Known>,
    patch: Patch<T> | IfKnown<Known, Patch<Known>>,
    options?: SaveOptions,
  ): Promise<number>;
  /** Puts these entities in the place of the matches. All are validated and embedded before anything changes. */
  replaceWhere<Known>(
    this: Shaped<Known>,
    filter: WhereOn<T, Known>,
    entities: readonly EntityInput<T, Scoped>[],
    options?: SaveOptions,
  ): Promise<T[]>;
  /** Adds to a number, by default 1, and gives the result. */
  increment<Known>(
    this: Shaped<Known>,
    id: string,
    field: NumberKey<T> | IfKnown<Known, NumberKey<Known>>,
    by?: number,
  ): Promise<number>;

  findById(id: string): Promise<T | null>;
  /** The entities that exist, in the order of `ids`. */
  findByIds(ids: Iterable<string>): Promise<T[]>;
  /** Every match. */
  find<Known>(this: Shaped<Known>, filter?: WhereOn<T, Known>): Promise<T[]>;
  /** One match or null. It throws if a clause dropped out. */
  findOne<Known>(this: Shaped<Known>, filter: WhereOn<T, Known>): Promise<T | null>;
  count<Known>(this: Shaped<Known>, filter?: WhereOn<T, Known>): Promise<number>;

  /** Gives whether the entity existed. */
  delete(id: string): Promise<boolean>;
  /** Deletes every match and gives their number. It throws if a clause dropped out. */
  deleteWhere<Known>(this: Shaped<Known>, filter: WhereOn<T, Known>): Promise<number>;
  /** Sets the seconds to live, or with `null` removes the expiry. Gives whether the entity exists. */
  expire(id: string, seconds: number | null): Promise<boolean>;
  /** The seconds left: `Infinity` without an expiry, and null if there is no such entity. */
  ttl(id: string): Promise<number | null>;
}
