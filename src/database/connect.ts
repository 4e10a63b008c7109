import type { Embed } from '../codec/embedder';
import { commandArguments } from '../connection/command-arguments';
import type { Connection } from '../connection/connection';
import type { RedisOptions } from '../connection/open-redis';
import { OrmError, SchemaError } from '../errors';
import { Indexes } from '../indexes/indexes';
import { entityDefinition } from '../migration/documents/describe-fields';
import { Migrations, type MigrationSource } from '../migration/migrations';
import { synchronize } from '../migration/synchronize';
import { ANYTHING, BOOLEAN, FUNCTION, optionsProblem, rule } from '../options';
import { EntityRepository } from '../repository/entity-repository';
import type { Repository } from '../repository/repository';
import type { EntityClass, EntitySchema } from '../schema/entity-schema';
import { registerEntities } from '../schema/register';
import type { Database } from './database';
import { openConnection } from './open-connection';

/**
 * The options of {@link connect}.
 *
 * @example
 * ```ts
 * const options: ConnectOptions = { url: process.env.REDIS_URL, entities: [User], strictFilters: true };
 * ```
 */
export interface ConnectOptions extends RedisOptions {
  readonly entities?: readonly EntityClass[];
  /** Makes every query throw on a clause that drops out, as `findOne` and `deleteWhere` do. */
  readonly strictFilters?: boolean;
  /** Makes the vectors of fields that have a `from`, and of text given to `nearest` and `within`. */
  readonly embed?: Embed;
  /** What `db.migrations` runs. */
  readonly migrations?: MigrationSource;
}

const CONNECT_RULES = {
  url: ANYTHING,
  client: ANYTHING,
  clientOptions: ANYTHING,
  connectTimeout: ANYTHING,
  commandTimeout: ANYTHING,
  entities: rule('an array of entity classes', Array.isArray),
  strictFilters: BOOLEAN,
  embed: FUNCTION,
  migrations: ANYTHING,
};

/** The database on a connection that is open already. */
export function database(
  connection: Connection,
  schemas: readonly EntitySchema[],
  options: ConnectOptions,
): Database {
  const settings = { connection, embed: options.embed, strictFilters: options.strictFilters ?? false };
  const repositories = new Map<unknown, EntityRepository>(
    schemas.map((schema) => [schema.type, new EntityRepository(schema, settings)]),
  );
  return {
    indexes: new Indexes(connection),
    migrations: new Migrations(connection, options.migrations, undefined, options.embed),
    repository<T extends object>(entity: EntityClass<T>) {
      const repository = repositories.get(entity);
      if (!repository)
        throw new SchemaError(`${entity?.name} is not registered. Add it to the entities of connect().`);
      // The one place where the untyped implementation meets the types that are derived from the class.
      return repository as unknown as Repository<T>;
    },
    synchronize: async (synchronizeOptions) =>
      synchronize(connection, schemas.map(entityDefinition), synchronizeOptions, options.embed),
    command: async (args, { binary, key } = {}) => connection.send(commandArguments(args), { binary, key }),
    close: () => connection.close(),
  };
}

/**
 * Checks the entities and connects to Redis, or with `memory://` to an embedded engine.
 *
 * @example
 * ```ts
 * const database = await connect({ url: 'redis://localhost:6379', entities: [User] });
 * ```
 */
export async function connect(options: ConnectOptions): Promise<Database> {
  // Not quoted in the message: it may be a URL with a password.
  const problem =
    typeof options === 'string'
      ? 'it takes an object, such as { url, entities }.'
      : optionsProblem(options, CONNECT_RULES);
  if (problem) throw new OrmError('INVALID_OPTION', `connect(): ${problem}`);
  const schemas = registerEntities(options.entities ?? []);
  const connection = await openConnection(options);
  try {
    return database(connection, schemas, options);
  } catch (error) {
    await connection.close();
    throw error;
  }
}
