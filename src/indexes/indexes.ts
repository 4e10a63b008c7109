import type { Connection } from '../connection/connection';
import type { EntityClass } from '../schema/entity-schema';
import type { IndexDefinition } from '../schema/index-definition';
import { schemaOf } from '../schema/schema-of';
import { aliasOf } from './compare/canonical-definition';
import { indexNames, readIndexRecord } from './index-state';
import { documentCount, findLiveIndex, readLiveIndex, type LiveIndex } from './live-index';
import { runnerSettings } from './jobs/options';
import { removeIndex, type DropIndexOptions } from './remove-index';

/**
 * An index on the server.
 *
 * @example
 * ```ts
 * const { documents, failures }: IndexInfo = await db.indexes.info(User);
 * ```
 */
export interface IndexInfo {
  /** The name that queries use. */
  readonly name: string;
  /** The index's own name. For one that this library built, `name` is an alias of it. */
  readonly index: string;
  /** `spare`: being built, or replaced and not yet dropped. `foreign`: made by another tool. */
  readonly role: 'serving' | 'spare' | 'foreign';
  /** Whole for an index that this library built; otherwise as far as the server reports it. */
  readonly definition: IndexDefinition;
  readonly documents: number;
  /** Whether the backfill is still running, and how far it is, from 0 to 1. */
  readonly indexing: boolean;
  readonly progress: number;
  /** How many times a document could not be indexed. No search finds such a document. */
  readonly failures: number;
  readonly lastFailure?: { readonly key: string; readonly reason: string };
}

/**
 * The server's indexes: `db.indexes`.
 *
 * @example
 * ```ts
 * const indexes: Indexes = db.indexes;
 * console.table(await indexes.list(), ['name', 'documents', 'failures']);
 * ```
 */
export class Indexes {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Every index on the server, other tools' included. */
  async list(): Promise<IndexInfo[]> {
    const names = await indexNames(this.#connection);
    const found = await Promise.all(names.map((name) => findLiveIndex(this.#connection, name)));
    return Promise.all(
      found.filter((live) => live !== undefined).map((live) => this.#describe(live, live.name)),
    );
  }

  /** Rejects with `INDEX_MISSING` where there is no such index. */
  async info(entity: EntityClass | string): Promise<IndexInfo> {
    const name = typeof entity === 'string' ? entity : schemaOf(entity).index.name;
    return this.#describe(await readLiveIndex(this.#connection, name), name);
  }

  /** Drops an index and keeps its documents, unless told otherwise. Resolves to whether there was one. */
  async drop(entity: EntityClass | string, options: DropIndexOptions = {}): Promise<boolean> {
    const target = typeof entity === 'string' ? entity : schemaOf(entity).index;
    return removeIndex(this.#connection, target, runnerSettings('drop', {}), options);
  }

  async #describe(live: LiveIndex, askedAs: string): Promise<IndexInfo> {
    const { name: index, indexing, failures, lastFailure } = live;
    const documents = await documentCount(this.#connection, live);
    const figures = {
      documents,
      indexing,
      progress: live.fraction,
      failures,
      ...(lastFailure && { lastFailure }),
    };
    const name = aliasOf(index);
    if (name === undefined)
      return { name: askedAs, index, role: 'foreign', definition: live.definition, ...figures };
    const serving = askedAs === name || (await findLiveIndex(this.#connection, name))?.name === index;
    const definition = (await readIndexRecord(this.#connection, name)).recorded[index] ?? {
      ...live.definition,
      name,
    };
    return { name, index, role: serving ? 'serving' : 'spare', definition, ...figures };
  }
}
