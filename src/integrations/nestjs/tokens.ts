import { Inject } from '@nestjs/common';
import { type EntityClass, SchemaError } from 'redis-vector-orm';

export const DEFAULT_NAME = 'default';

/** By class and not by its name, which two modules may both use. */
const repositoryTokens = new WeakMap<EntityClass, Map<string, symbol>>();

/**
 * The injection token of a `Database`.
 *
 * @example
 * ```ts
 * import { getDatabaseToken } from 'redis-vector-orm/nestjs';
 *
 * const provider = { provide: 'INDEXES', useFactory: (db: Database) => db.indexes, inject: [getDatabaseToken()] };
 * ```
 */
export function getDatabaseToken(name = DEFAULT_NAME): symbol {
  return Symbol.for(`redis-vector-orm database "${name}"`);
}

/**
 * The injection token of an entity's repository.
 *
 * @example
 * ```ts
 * import { getRepositoryToken } from 'redis-vector-orm/nestjs';
 *
 * const provider = { provide: getRepositoryToken(User), useValue: users };
 * ```
 */
export function getRepositoryToken(entity: EntityClass, name = DEFAULT_NAME): symbol {
  if (typeof entity !== 'function') {
    throw new SchemaError(
      `Expected an entity class, not ${typeof entity}. A class is undefined while its file is in a cycle of imports.`,
    );
  }
  const tokens = repositoryTokens.get(entity) ?? new Map<string, symbol>();
  const token = tokens.get(name) ?? Symbol(`Repository<${entity.name}> of the database "${name}"`);
  repositoryTokens.set(entity, tokens.set(name, token));
  return token;
}

/**
 * Injects the `Database` that `forRoot` opened.
 *
 * @example
 * ```ts
 * import { InjectDatabase } from 'redis-vector-orm/nestjs';
 *
 * class Checkout {
 *   constructor(@InjectDatabase() readonly db: Database) {}
 * }
 * ```
 */
export function InjectDatabase(name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getDatabaseToken(name));
}

/**
 * Injects the repository of an entity that the module lists in `forFeature`.
 *
 * @example
 * ```ts
 * import { InjectRepository } from 'redis-vector-orm/nestjs';
 *
 * class UsersService {
 *   constructor(@InjectRepository(User) readonly users: Repository<User>) {}
 * }
 * ```
 */
export function InjectRepository(entity: EntityClass, name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getRepositoryToken(entity, name));
}
