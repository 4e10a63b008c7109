import {
  type DynamicModule,
  type FactoryProvider,
  Module,
  type ModuleMetadata,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { connect, type ConnectOptions, type Database, type EntityClass, OrmError } from 'redis-vector-orm';
import { RedisVectorOrmHealth } from './health';
import { DEFAULT_NAME, getDatabaseToken, getRepositoryToken } from './tokens';

/**
 * The options of `connect`, and whether to synchronize. The entities of every `forFeature` are added.
 *
 * @example
 * ```ts
 * import type { RedisVectorOrmOptions } from 'redis-vector-orm/nestjs';
 *
 * const options: RedisVectorOrmOptions = { url: 'memory://', synchronize: true };
 * ```
 */
export interface RedisVectorOrmOptions extends ConnectOptions {
  /** Runs `db.synchronize()` before the application starts. In production, run migrations. */
  readonly synchronize?: boolean;
}

/**
 * The options of `forRootAsync`.
 *
 * @example
 * ```ts
 * import type { RedisVectorOrmAsyncOptions } from 'redis-vector-orm/nestjs';
 *
 * const options: RedisVectorOrmAsyncOptions = { inject: ['REDIS_URL'], useFactory: (url: string) => ({ url }) };
 * ```
 */
export interface RedisVectorOrmAsyncOptions {
  /** Tells a second database from the first. */
  readonly name?: string;
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<RedisVectorOrmOptions>['useFactory'];
}

/** What a `forFeature` leaves in its module for the database to find. */
class Feature {
  constructor(
    readonly name: string,
    readonly entities: readonly EntityClass[],
  ) {}
}

function featuredEntities(modules: ModulesContainer, name: string): EntityClass[] {
  return [...modules.values()].flatMap(({ providers }) => {
    const feature = providers.get(Feature)?.instance;
    return feature instanceof Feature && feature.name === name ? feature.entities : [];
  });
}

async function open(given: RedisVectorOrmOptions, featured: readonly EntityClass[]): Promise<Database> {
  if (typeof given !== 'object' || given === null)
    throw new OrmError(
      'INVALID_OPTION',
      'RedisVectorOrmModule: useFactory must return options, such as { url }.',
    );
  const { synchronize = false, entities = [], ...options } = given;
  // The text "false" from an environment variable would otherwise change the indexes.
  if (typeof synchronize !== 'boolean')
    throw new OrmError('INVALID_OPTION', 'RedisVectorOrmModule: synchronize must be true or false.');
  const db = await connect({ ...options, entities: [...entities, ...featured] });
  try {
    if (synchronize) await db.synchronize();
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}

/**
 * Opens a database for a Nest application, provides its repositories, and closes it at shutdown.
 *
 * @example
 * ```ts
 * import { Module } from '@nestjs/common';
 * import { RedisVectorOrmModule } from 'redis-vector-orm/nestjs';
 *
 * @Module({ imports: [RedisVectorOrmModule.forRoot({ url: process.env.REDIS_URL }), RedisVectorOrmModule.forFeature([User])] })
 * class AppModule {}
 * ```
 */
@Module({})
export class RedisVectorOrmModule {
  /** Connects once for the whole application. `name` tells a second database from the first. */
  static forRoot(options: RedisVectorOrmOptions & { readonly name?: string }): DynamicModule {
    const { name, ...others } = options;
    return this.forRootAsync({ name, useFactory: () => others });
  }

  /** Like `forRoot`, with options that depend on other providers. */
  static forRootAsync(options: RedisVectorOrmAsyncOptions): DynamicModule {
    const { name = DEFAULT_NAME, imports, inject = [], useFactory } = options;
    const database = getDatabaseToken(name);
    const health = name === DEFAULT_NAME ? [RedisVectorOrmHealth] : [];
    return {
      module: RedisVectorOrmModule,
      global: true,
      imports,
      providers: [
        {
          provide: database,
          inject: [ModulesContainer, ...inject],
          useFactory: async (modules: ModulesContainer, ...injected: unknown[]) =>
            open(await useFactory(...injected), featuredEntities(modules, name)),
        },
        {
          provide: Symbol('shutdown'),
          inject: [database],
          // The last of Nest's hooks: requests have ended, and the application's own hooks have run.
          useFactory: (db: Database): OnApplicationShutdown => ({ onApplicationShutdown: () => db.close() }),
        },
        ...health,
      ],
      exports: [database, ...health],
    };
  }

  /** Registers entities, and lets the importing module inject their repositories. */
  static forFeature(entities: readonly EntityClass[], name = DEFAULT_NAME): DynamicModule {
    const repositories = entities.map((entity) => ({
      provide: getRepositoryToken(entity, name),
      inject: [getDatabaseToken(name)],
      useFactory: (db: Database) => db.repository(entity),
    }));
    return {
      module: RedisVectorOrmModule,
      providers: [{ provide: Feature, useValue: new Feature(name, entities) }, ...repositories],
      exports: repositories.map(({ provide }) => provide),
    };
  }
}
