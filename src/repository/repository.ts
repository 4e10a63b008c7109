import type { Fields, Where } from '../filter/field-types';
import type { Query } from '../query/builder/query';
import type { DataKey } from '../schema/property-types';
import type { EntityInput, Patch, SaveManyOptions, SaveOptions } from './input-types';

export type NumberKey<T> = { [K in DataKey<T>]: NonNullable<T[K]> extends number ? K : never }[DataKey<T>];

/**
 * Stores and finds the entities of one class. Every write is validated, and is one atomic step an entity.
 *
 * @example
 * ```ts
 * const repository: Repository<User> = db.repository(User);
 * const saved = await repository.save(row);
 * await repository.update(saved.id, { age: 37 });
 * ```
 */
export interface Repository<T extends object> {
  /** The fields, for filters that are built outside a callback. */
  readonly fields: Fields<T>;
  query(): Query<T>;

  /** Makes an instance with an id. It neither validates nor writes. */
  create(values?: Partial<EntityInput<T>>): T;
  /** Writes the entity, removing declared fields that it now lacks. An instance gets its id and version in place. */
  save(entity: EntityInput<T>, options?: SaveOptions): Promise<T>;
  /** Saves an array in batches, and gives the entities. An error's `bulk` says what was written. */
  saveMany(entities: readonly EntityInput<T>[], options?: SaveManyOptions): Promise<T[]>;
  /** Saves any other iterable in bounded memory, and gives the number written. */
  saveMany(
    entities: Iterable<EntityInput<T>> | AsyncIterable<EntityInput<T>>,
    options?: SaveManyOptions,
  ): Promise<number>;
  /** Like `save`, but throws `ConflictError` if the id exists. */
  insert(entity: EntityInput<T>, options?: SaveOptions): Promise<T>;
  /** Changes some fields and gives the whole entity, or throws `NotFoundError`. A version in the patch is compared. */
  update(id: string, patch: Patch<T>, options?: SaveOptions): Promise<T>;
  /** Adds to a number, by default 1, and gives the result. */
  increment(id: string, field: NumberKey<T>, by?: number): Promise<number>;

  findById(id: string): Promise<T | null>;
  /** The entities that exist, in the order of `ids`. */
  findByIds(ids: Iterable<string>): Promise<T[]>;
  /** Every match. */
  find(filter?: Where<T>): Promise<T[]>;
  /** One match or null. It throws if a clause dropped out. */
  findOne(filter: Where<T>): Promise<T | null>;
  count(filter?: Where<T>): Promise<number>;

  /** Gives whether the entity existed. */
  delete(id: string): Promise<boolean>;
  /** Deletes every match and gives their number. It throws if a clause dropped out. */
  deleteWhere(filter: Where<T>): Promise<number>;
  /** Sets the seconds to live, or with `null` removes the expiry. Gives whether the entity exists. */
  expire(id: string, seconds: number | null): Promise<boolean>;
  /** The seconds left: `Infinity` without an expiry, and null if there is no such entity. */
  ttl(id: string): Promise<number | null>;
}
