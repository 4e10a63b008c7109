import type { Embed } from '../codec/embedder';
import type { RedisOptions } from '../connection/redis-options';
import type { EntityClass } from '../schema/entity-schema';
import type { MigrationSource } from './files/migration-source';

/**
 * What the command line reads from `redis-vector-orm.config.ts`.
 *
 * @example
 * ```ts
 * const config: Config = { entities: [User], migrations: './migrations' };
 * ```
 */
export interface Config extends Omit<RedisOptions, 'client'> {
  readonly entities?: readonly EntityClass[];
  /** Goes before every index name, key and ledger. `--namespace` takes its place. */
  readonly namespace?: string;
  /** Makes the vectors of fields that have a `from`, for `schema:sync` and migrations. */
  readonly embed?: Embed;
  /** A directory is relative to the config file. `./migrations` by default. */
  readonly migrations?: MigrationSource;
}

/**
 * Types the default export of `redis-vector-orm.config.ts`.
 *
 * @example
 * ```ts
 * const config = defineConfig({ url: process.env.REDIS_URL, entities: [User] });
 * ```
 */
export function defineConfig(config: Config): Config {
  return config;
}
