import type { Reply } from '../connection/connection';
import type { IndexChange } from '../indexes/apply-index';
import type { Indexes } from '../indexes/indexes';
import type { Migrations } from '../migration/migrations';
import type { SynchronizeOptions } from '../migration/synchronize';
import type { Repository } from '../repository/repository';
import type { EntityClass } from '../schema/entity-schema';
import type { ServerReport } from './server-report';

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
