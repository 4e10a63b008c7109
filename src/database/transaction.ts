import type { EntityInput, Patch, SaveOptions } from '../repository/input-types';
import type { NumberKey, Repository } from '../repository/repository';
import type { EntityClass } from '../schema/entity-schema';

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
export interface TransactionRepository<T extends object> extends Pick<Repository<T>, 'create'> {
  /** Gives the entity with its id. It gets its version and timestamps when the transaction applies. */
  save(entity: EntityInput<T>, options?: SaveOptions): Promise<T>;
  saveMany(entities: readonly EntityInput<T>[], options?: SaveOptions): Promise<T[]>;
  insert(entity: EntityInput<T>, options?: SaveOptions): Promise<T>;
  upsert(entity: EntityInput<T>, options?: SaveOptions): Promise<T>;
  update(id: string, patch: Patch<T>, options?: SaveOptions): Promise<void>;
  increment(id: string, field: NumberKey<T>, by?: number): Promise<void>;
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
