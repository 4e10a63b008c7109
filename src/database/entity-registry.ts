import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../connection/connection';
import { SchemaError } from '../errors';
import { IndexWatch } from '../indexes/index-watch';
import { Turns } from '../repository/contention';
import type { WriteContext } from '../repository/context';
import { type RepositorySettings, writeContext } from '../repository/create-context';
import { EntityRepository } from '../repository/entity-repository';
import { withCopies } from '../schema/copies';
import type { EntityClass, EntitySchema } from '../schema/entity-schema';
import { entityDeclarationOf } from '../schema/declarations/metadata';
import { schemaInNamespace } from '../schema/namespace';
import { schemaOf } from '../schema/schema-of';

interface Served {
  readonly context: WriteContext;
  readonly repository: EntityRepository;
}

/** A database's entities. A bundler or a hot reload makes copies of their classes, and each is served too. */
export class EntityRegistry {
  readonly #served = new WeakMap<EntityClass, Served>();
  readonly #registered: readonly { schema: EntitySchema; index: IndexWatch }[];
  readonly #settings: RepositorySettings;

  constructor(
    connection: Connection,
    schemas: readonly EntitySchema[],
    settings: Omit<RepositorySettings, 'connection' | 'related'>,
  ) {
    this.#settings = {
      ...settings,
      connection,
      turns: new Turns(),
      related: (type) => this.find(type).context,
    };
    this.#registered = schemas.map((schema) => ({
      schema,
      index: new IndexWatch(connection, withCopies(schemaInNamespace(settings.namespace, schema))),
    }));
    for (const { schema, index } of this.#registered) this.#serve(schema, index);
  }

  find(type: EntityClass): Served {
    return this.#served.get(type) ?? this.#serveCopy(type);
  }

  /** For after a change of indexes. */
  forgetIndexes(): void {
    for (const { index } of this.#registered) index.forget();
  }

  #serve(schema: EntitySchema, index: IndexWatch, shared?: Partial<WriteContext>): Served {
    const settings = { ...this.#settings, index };
    const context = { ...writeContext(schemaInNamespace(settings.namespace, schema), settings), ...shared };
    const served = { context, repository: new EntityRepository(context) };
    this.#served.set(schema.type, served);
    return served;
  }

  #serveCopy(type: EntityClass): Served {
    const copy = typeof type === 'function' && entityDeclarationOf(type) ? schemaOf(type) : undefined;
    const original = this.#registered.find(
      ({ schema }) => schema.name === copy?.name && schema.prefix === copy.prefix,
    );
    if (!copy || !original)
      throw new SchemaError(`${type?.name} is not registered. Add it to the entities of connect().`);
    if (!isDeepStrictEqual(copy.index, original.schema.index)) {
      throw new SchemaError(
        `${type.name} is not registered, and its indexed fields differ from those of the registered "${copy.name}". ` +
          'If the class was edited, connect again with it and synchronize.',
      );
    }
    const { expiry, staleKeys } = this.find(original.schema.type).context;
    return this.#serve(copy, original.index, { expiry, staleKeys });
  }
}
