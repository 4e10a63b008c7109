import type { Embed } from '../codec/embedder';
import { commandArguments, commandOptions } from '../connection/command-arguments';
import type { Connection } from '../connection/connection';
import type { RedisOptions } from '../connection/open-redis';
import { Cursor } from '../connection/search/cursor';
import { OrmError } from '../errors';
import { Indexes } from '../indexes/indexes';
import { namespaced } from '../indexes/jobs/namespaced';
import { entityDefinition } from '../migration/documents/describe-fields';
import { Migrations, type MigrationSource } from '../migration/migrations';
import { synchronize } from '../migration/synchronize';
import { ANYTHING, BOOLEAN, COUNT, FUNCTION, oneOf, optionsProblem, rule } from '../options';
import type { Repository } from '../repository/repository';
import { transact } from '../repository/transactions/transact';
import type { EntityClass, EntitySchema } from '../schema/entity-schema';
import { NAMESPACE, schemaInNamespace } from '../schema/namespace';
import { registerEntities } from '../schema/register';
import type { Database } from './database';
import { EntityRegistry } from './entity-registry';
import { openConnection } from './open-connection';
import { reportOn } from './server-report';
import { watchedEntity } from './watched-entity';
import type { Transaction } from '../repository/transactions/transaction';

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
  /** Goes before every index name, key and ledger, so that environments, tenants or tests share a server. */
  readonly namespace?: string;
  /** Makes every query throw on a clause that drops out, as `findOne` and `deleteWhere` do. */
  readonly strictFilters?: boolean;
  /**
   * With `'drop'`, the default, a clause drops out on `undefined`, `null`, `''` or an empty list. With
   * `'literal'` only `undefined` does that: `null` means missing, and `in([])` matches nothing.
   */
  readonly emptyValues?: 'drop' | 'literal';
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
  querySockets: COUNT,
  onCommand: FUNCTION,
  entities: rule('an array of entity classes', Array.isArray),
  namespace: NAMESPACE,
  strictFilters: BOOLEAN,
  emptyValues: oneOf('drop', 'literal'),
  embed: FUNCTION,
  migrations: ANYTHING,
};

/** The database on a connection that is open already. */
export function database(
  open: Connection,
  schemas: readonly EntitySchema[],
  options: ConnectOptions,
): Database {
  const { namespace, embed, emptyValues, strictFilters = false } = options;
  const connection = namespaced(open, namespace);
  const entities = new EntityRegistry(connection, schemas, {
    namespace,
    embed,
    strictFilters,
    literal: emptyValues === 'literal',
  });
  const afterChange = (): void => entities.forgetIndexes();
  return {
    indexes: new Indexes(connection, { entities: schemas, afterDrop: afterChange }),
    migrations: new Migrations(connection, options.migrations, undefined, { embed, afterRun: afterChange }),
    repository<T extends object>(entity: EntityClass<T>) {
      // The one place where the untyped implementation meets the types that are derived from the class.
      return entities.find(entity).repository as unknown as Repository<T>;
    },
    transaction: <Result>(work: (tx: Transaction) => Result, transactionOptions?: unknown) =>
      transact((type) => entities.find(type).context, work, transactionOptions) as Promise<Awaited<Result>>,
    synchronize: async (synchronizeOptions) =>
      synchronize(connection, schemas.map(entityDefinition), synchronizeOptions, embed).finally(afterChange),
    server: () =>
      reportOn(
        connection,
        schemas.map((schema) => schemaInNamespace(namespace, schema).index.name),
      ),
    command: async (args, given = {}) => connection.send(commandArguments(args), commandOptions(given)),
    close: () => Cursor.closeAll(connection),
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
  const connection = await openConnection(
    options,
    schemas.map((schema) => watchedEntity(schemaInNamespace(options.namespace, schema))),
  );
  try {
    return database(connection, schemas, options);
  } catch (error) {
    await connection.close();
    throw error;
  }
}
