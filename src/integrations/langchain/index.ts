// One file, because the build also emits it as an ES module: @langchain/core has separate classes for each format.
import { Document, type DocumentInterface } from '@langchain/core/documents';
import type { EmbeddingsInterface } from '@langchain/core/embeddings';
import { type MaxMarginalRelevanceSearchOptions, VectorStore } from '@langchain/core/vectorstores';
import {
  type Hit,
  OrmError,
  type Query,
  type Repository,
  ValidationError,
  type VectorInput,
  type Where,
} from 'redis-vector-orm';

type KeyOf<T, Value> = Exclude<
  { [K in keyof T]-?: NonNullable<T[K]> extends Value ? K : never }[keyof T] & string,
  'id'
>;

/**
 * Which fields of an entity hold the parts of a LangChain document. Its other fields are the metadata.
 *
 * @example
 * ```ts
 * import type { RedisVectorOrmStoreOptions } from 'redis-vector-orm/langchain';
 *
 * const options: RedisVectorOrmStoreOptions<User> = { repository: users, content: 'job', vector: 'embedding' };
 * ```
 */
export interface RedisVectorOrmStoreOptions<T extends { id: string }> {
  /** A repository, or a scope of one. */
  readonly repository: Repository<T>;
  /** The field for `pageContent`. */
  readonly content: KeyOf<T, string>;
  readonly vector: KeyOf<T, VectorInput>;
  /** A `@Stored` field for the metadata that has no field of its own, which is otherwise refused. */
  readonly otherMetadata?: KeyOf<T, object>;
  /** By default `'similarity'`, where higher is closer; for the inner product, that is the product itself. */
  readonly score?: 'similarity' | 'distance';
}

type Values = Record<string, unknown>;

/** The entity as this file sees it, once the constructor has checked the names of its fields. */
interface Stored {
  id: string;
  vector: number[];
}

const OPTIONS = ['repository', 'content', 'vector', 'otherMetadata', 'score'];
/** LangChain's own default for `fetchK`. */
const CANDIDATES = 20;
/** Well below the number of ids that one filter may list, or that one deadline covers. */
const BATCH = 1000;

function* batches<Item>(items: Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += BATCH) yield items.slice(start, start + BATCH);
}

function invalid(problem: string): OrmError {
  return new OrmError('INVALID_OPTION', `RedisVectorOrmStore: ${problem}`);
}

/**
 * A LangChain vector store over a repository or a scope. Its filters are the repository's own.
 *
 * @example
 * ```ts
 * import type { Embeddings } from '@langchain/core/embeddings';
 * import { RedisVectorOrmStore } from 'redis-vector-orm/langchain';
 *
 * declare const embeddings: Embeddings;
 * const store = new RedisVectorOrmStore(embeddings, { repository: users, content: 'job', vector: 'embedding' });
 * await store.asRetriever({ k: 4, filter: (u) => u.age.gte(18) }).invoke('builds bridges');
 * ```
 */
export class RedisVectorOrmStore<T extends { id: string }> extends VectorStore {
  declare FilterType: NonNullable<Where<T>>;
  readonly #repository: Repository<Stored>;
  readonly #options: RedisVectorOrmStoreOptions<T>;
  readonly #metadataFields: ReadonlySet<string>;

  constructor(embeddings: EmbeddingsInterface, options: RedisVectorOrmStoreOptions<T>) {
    // LangChain serializes the second argument, and a repository holds a connection.
    super(embeddings, {});
    const { repository, content, vector, otherMetadata, score = 'similarity' } = options;
    const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
    if (unknown) throw invalid(`there is no option "${unknown}". Use ${OPTIONS.join(', ')}.`);
    if (typeof repository?.query !== 'function')
      throw invalid('repository must be what db.repository() or scope() gives.');
    if (score !== 'similarity' && score !== 'distance')
      throw invalid("score must be 'similarity' or 'distance'.");
    const free = new Set(Object.keys(repository.fields));
    free.delete('id');
    for (const [option, field] of Object.entries({
      content,
      vector,
      ...(otherMetadata && { otherMetadata }),
    })) {
      if (!free.delete(field))
        throw invalid(`${option} must be one of the fields ${[...free].join(', ')}, not "${field}".`);
    }
    this.#repository = repository as unknown as Repository<Stored>;
    this.#options = options;
    this.#metadataFields = free;
  }

  static override async fromDocuments<T extends { id: string }>(
    documents: DocumentInterface[],
    embeddings: EmbeddingsInterface,
    options: RedisVectorOrmStoreOptions<T>,
  ): Promise<RedisVectorOrmStore<T>> {
    const store = new this(embeddings, options);
    await store.addDocuments(documents);
    return store;
  }

  static override fromTexts<T extends { id: string }>(
    texts: string[],
    metadata: object[] | object,
    embeddings: EmbeddingsInterface,
    options: RedisVectorOrmStoreOptions<T>,
  ): Promise<RedisVectorOrmStore<T>> {
    const documents = texts.map(
      (pageContent, position) =>
        new Document({ pageContent, metadata: Array.isArray(metadata) ? metadata[position] : metadata }),
    );
    return this.fromDocuments(documents, embeddings, options);
  }

  _vectorstoreType(): string {
    return 'redis-vector-orm';
  }

  /** Embeds and stores the documents, and gives their ids. One whose id is stored takes its place. */
  async addDocuments(documents: DocumentInterface[], options?: { ids?: string[] }): Promise<string[]> {
    const texts = documents.map(({ pageContent }) => pageContent);
    return this.addVectors(
      texts.length > 0 ? await this.embeddings.embedDocuments(texts) : [],
      documents,
      options,
    );
  }

  async addVectors(
    vectors: number[][],
    documents: DocumentInterface[],
    { ids }: { ids?: string[] } = {},
  ): Promise<string[]> {
    for (const [name, list] of Object.entries({ vectors, ids })) {
      if (list && list.length !== documents.length)
        throw invalid(`there are ${list.length} ${name} for ${documents.length} documents.`);
    }
    const entities = documents.map((document, position) =>
      this.#toEntity(document, ids?.[position] ?? document.id, vectors[position]),
    );
    const saved: Stored[] = [];
    for (const batch of batches(entities)) saved.push(...(await this.#upsert(batch)));
    return saved.map(({ id }) => id);
  }

  async similaritySearchVectorWithScore(
    vector: number[],
    k: number,
    filter?: this['FilterType'],
  ): Promise<[DocumentInterface, number][]> {
    const hits = await this.#nearest(vector, k, filter).hits();
    return hits.map((hit) => [
      this.#toDocument(hit),
      this.#options.score === 'distance' ? hit.distance : (hit.similarity ?? 1 - hit.distance),
    ]);
  }

  /** `k` of the `fetchK` nearest. A `lambda` of 1 keeps the nearest, and 0 those least like each other. */
  override async maxMarginalRelevanceSearch(
    query: string,
    { k, fetchK = CANDIDATES, lambda = 0.5, filter }: MaxMarginalRelevanceSearchOptions<this['FilterType']>,
  ): Promise<DocumentInterface[]> {
    const nearest = this.#nearest(await this.embeddings.embedQuery(query), k, filter);
    const hits = await nearest.diversify({ lambda, candidates: Math.max(fetchK, k) }).hits();
    return hits.map((hit) => this.#toDocument(hit));
  }

  /** Deletes by ids, or by a filter, which is guarded as in `deleteWhere`. */
  override async delete({ ids, filter }: { ids?: string[]; filter?: Where<T> } = {}): Promise<void> {
    if (filter && !ids) await this.#repository.deleteWhere(filter as Where<Stored>);
    else if (Array.isArray(ids) && !filter) {
      for (const batch of batches(ids)) await Promise.all(batch.map((id) => this.#repository.delete(id)));
    } else throw invalid('delete() takes either { ids }, an array, or { filter }.');
  }

  #upsert(entities: Stored[]): Promise<Stored[]> {
    const ids = entities.flatMap(({ id }) => id ?? []);
    // Unlike a save, a replacement does not ask which version is stored.
    return ids.length > 0
      ? this.#repository.replaceWhere(({ id }) => id.in(ids), entities)
      : this.#repository.saveMany(entities);
  }

  #nearest(vector: number[], k: number, filter: Where<T>): Query<Stored, object, { distance: number }> {
    const field = this.#options.vector as 'vector';
    const all = this.#repository.query();
    return (filter ? all.where(filter as Where<Stored>) : all).nearest(field, vector, { k }).omit(field);
  }

  #toEntity({ pageContent, metadata }: DocumentInterface, id?: string, values?: number[]): Stored {
    const { content, vector, otherMetadata } = this.#options;
    const entries = Object.entries(metadata ?? {}).filter(([, value]) => value !== undefined);
    const others = entries.filter(([name]) => !this.#metadataFields.has(name));
    if (others[0] && !otherMetadata) {
      throw new ValidationError(
        'document',
        others.map(([name]) => ({
          field: `metadata.${name}`,
          message: 'has no field of its own; declare one, or name a @Stored field in otherMetadata',
        })),
      );
    }
    return {
      ...Object.fromEntries(entries.filter(([name]) => this.#metadataFields.has(name))),
      ...(otherMetadata && { [otherMetadata]: Object.fromEntries(others) }),
      id,
      [content]: pageContent,
      [vector]: values,
    } as unknown as Stored;
  }

  #toDocument({ id, entity }: Hit<object>): Document {
    const { content, otherMetadata } = this.#options;
    const values = entity as Values;
    const own = Object.entries(values).filter(([name]) => this.#metadataFields.has(name));
    return new Document({
      id,
      pageContent: (values[content] ?? '') as string,
      metadata: { ...(otherMetadata && (values[otherMetadata] as Values)), ...Object.fromEntries(own) },
    });
  }
}
