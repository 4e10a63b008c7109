import type { Reply } from '../connection/connection';
import type { IndexChange } from '../indexes/index-task';
import type { Indexes } from '../indexes/indexes';
import type { Migrations } from '../migration/migrations';
import type { SynchronizeOptions } from '../migration/synchronize';
import type { Repository } from '../repository/repository';
import type { EntityClass } from '../schema/entity-schema';
import type { ServerReport } from './server-report';
import type { Transaction, TransactionOptions } from '../repository/transactions/transaction';

/**
 * An open connection with its entities.
 *
 * @example
 * ```ts
 * const database: Database = await connect({ url: 'memory://', entities: [User] });
 * await database.synchronize();
 * await database.close();
 * ```
 */
export interface Database {
  readonly indexes: Indexes;
  readonly migrations: Migrations;
  repository<T extends object>(entity: EntityClass<T>): Repository<T>;
  /**
   * Gathers the callback's writes and applies them together when it returns, or none of them. It gives the
   * callback's result. On a cluster, the keys must share a slot.
   */
  transaction<Result>(
    work: (tx: Transaction) => Result,
    options?: TransactionOptions,
  ): Promise<Awaited<Result>>;
  /** Makes each entity's index and stored documents match its class, with no downtime. It does nothing where they match. */
  synchronize(options?: SynchronizeOptions): Promise<IndexChange[]>;
  /** Asks the server for its versions, its topology, what it can do, and the settings that will hurt. */
  server(): Promise<ServerReport>;
  /** Sends any command. `binary` gives strings as Buffers; `key` routes it on a cluster. */
  command(
    args: readonly (string | number | Buffer)[],
    options?: { binary?: boolean; key?: string },
  ): Promise<Reply>;
  /** Closes the connection. A client that the caller passed in stays open. */
  close(): Promise<void>;
}
