import { OrmError } from '../errors';
import type { EntityClass } from '../schema/entity-schema';
import type { IndexDefinition } from '../schema/index-definition';
import { inNamespace, startOf } from '../schema/namespace';
import { schemaOf } from '../schema/schema-of';
import { aliasOf } from './compare/canonical-definition';
import { indexNames, readIndexRecord } from './index-state';
import type { Namespaced } from './jobs/namespaced';
import { type RunnerOptions, runnerSettings } from './jobs/options';
import { documentCount, findLiveIndex, type LiveIndex, readLiveIndex } from './live-index';
import { type Owner, servingName } from './compare/ownership';
import { type DropIndexOptions, type DropTarget, removeIndex } from './remove-index';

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

export interface IndexesSettings extends Pick<RunnerOptions, 'onProgress'> {
  /** The application's entities, whose names then stand for their own indexes alone. */
  readonly entities?: readonly (Owner & { readonly managed?: boolean })[];
  readonly afterDrop?: () => void;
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
  readonly #connection: Namespaced;
  readonly #settings: IndexesSettings;

  /** @internal */
  constructor(connection: Namespaced, settings: IndexesSettings = {}) {
    this.#connection = connection;
    this.#settings = settings;
  }

  /** Every index on the server or in the namespace, other tools' included. */
  async list(): Promise<IndexInfo[]> {
    const start = startOf(this.#connection.namespace);
    const names = (await indexNames(this.#connection)).filter((name) => name.startsWith(start));
    const found = await Promise.all(names.map((name) => findLiveIndex(this.#connection, name)));
    return Promise.all(
      found.filter((live) => live !== undefined).map((live) => this.#describe(live, live.name)),
    );
  }

  /** Rejects with `INDEX_MISSING` where there is no such index. */
  async info(entity: EntityClass | string): Promise<IndexInfo> {
    const target = this.#target(entity);
    const name = typeof target === 'string' ? target : await servingName(this.#connection, target);
    return this.#describe(await readLiveIndex(this.#connection, name), name);
  }

  /** Drops an index and keeps its documents, unless told otherwise. Resolves to whether there was one. */
  async drop(entity: EntityClass | string, options: DropIndexOptions = {}): Promise<boolean> {
    const { onProgress, afterDrop } = this.#settings;
    const settings = runnerSettings('drop', { onProgress });
    const target = this.#target(entity);
    if (typeof target !== 'string' && 'managed' in target && target.managed === false) {
      throw new OrmError(
        'INVALID_OPTION',
        `The entity "${target.name}" has managed: false, so its index is for the tool that owns it to drop.`,
      );
    }
    return removeIndex(this.#connection, target, settings, options).finally(afterDrop);
  }

  /** A name may come with its namespace, as `list` gives it, or without. */
  #target(entity: EntityClass | string): DropTarget {
    const { namespace } = this.#connection;
    if (typeof entity !== 'string') return inNamespace(namespace, schemaOf(entity).index);
    const start = startOf(namespace);
    const owners = (this.#settings.entities ?? []).map(({ name, prefix, managed }) =>
      inNamespace(namespace, { name, prefix, managed }),
    );
    const named = (name: string): Owner | undefined => owners.find((owner) => owner.name === name);
    return named(start + entity) ?? named(entity) ?? (entity.startsWith(start) ? entity : start + entity);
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
