/* eslint-disable @typescript-eslint/no-unused-vars -- Callers of the second release may give `_Known`. */
import type { HasShape } from '../../filter/known-shape';
import type { EntityClass } from '../../schema/entity-schema';
import type { EntityInput, Flag, PatchFor, SaveOptions, UpsertInput, UpsertOptions } from '../input-types';
import type { KnownValue, KnownWrites, NumberKey, Repository } from '../repository';

/**
 * Gathers the writes of one class for a transaction. They are checked and applied when its callback returns,
 * so it is `db.transaction` that throws when one fails.
 *
 * @example
 * ```ts
 * await db.transaction(async (tx) => {
 *   const repository: TransactionRepository<User> = tx.repository(User);
 *   const saved = await repository.save(row);
 *   await repository.increment(saved.id, 'age');
 * });
 * ```
 */
export interface TransactionRepository<T extends object, Scoped = never>
  extends HasShape<T>, Pick<Repository<T, Scoped>, 'create'> {
  /** The same within a scope. */
  scope<_Known, Key extends KnownWrites<T>['scopeKey']>(equalities: {
    readonly [K in Key]: KnownValue<T, K>['value'];
  }): TransactionRepository<T, Scoped | Key>;

  /** Gives the entity with its id. It gets its version and timestamps when the transaction applies. */
  save(entity: EntityInput<T, Scoped>, options?: SaveOptions): Promise<T>;
  saveMany(entities: readonly EntityInput<T, Scoped>[], options?: SaveOptions): Promise<T[]>;
  insert(entity: EntityInput<T, Scoped>, options?: SaveOptions): Promise<T>;
  upsert<const Merge extends Flag = false>(
    entity: UpsertInput<T, Scoped, Merge>,
    options?: UpsertOptions<T> & { merge?: Merge },
  ): Promise<T>;
  upsertMany<const Merge extends Flag = false>(
    entities: readonly UpsertInput<T, Scoped, Merge>[],
    options?: UpsertOptions<T> & { merge?: Merge },
  ): Promise<T[]>;
  /** The callback runs when the transaction applies, and again if another writer gets in between. */
  modify(id: string, change: (entity: T) => unknown, options?: SaveOptions): Promise<void>;
  update<_Known>(id: string, patch: PatchFor<T>, options?: SaveOptions): Promise<void>;
  increment<_Known>(id: string, field: NumberKey<T> | KnownWrites<T>['number'], by?: number): Promise<void>;
  delete(id: string): Promise<void>;
  expire(id: string, seconds: number | null): Promise<void>;

  /**
   * The entity with the writes gathered so far. If the transaction writes it too, and another writer changes
   * it first, the transaction throws `ConflictError`.
   */
  findById(id: string): Promise<T | null>;
  findByIds(ids: Iterable<string>): Promise<T[]>;
}

/**
 * What the callback of `db.transaction` gets. It cannot be used once the callback has returned.
 *
 * @example
 * ```ts
 * await db.transaction(async (tx: Transaction) => {
 *   await tx.repository(User).delete('ada');
 *   await tx.repository(User).insert(row);
 * });
 * ```
 */
export interface Transaction {
  repository<T extends object>(entity: EntityClass<T>): TransactionRepository<T>;
}

/**
 * The options of `db.transaction`.
 *
 * @example
 * ```ts
 * const careful: TransactionOptions = { retries: 5, serializable: true };
 * ```
 */
export interface TransactionOptions {
  /** How often the callback may run again when another writer has changed what it read. By default 0. */
  retries?: number;
  /** Also watches the entities that were only read. */
  serializable?: boolean;
}
