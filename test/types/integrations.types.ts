import type { Embeddings } from '@langchain/core/embeddings';
import type { VectorStore } from '@langchain/core/vectorstores';
import type { DynamicModule, ExceptionFilter, InjectionToken } from '@nestjs/common';
import type { Database, Repository } from 'redis-vector-orm';
import { RedisVectorOrmStore } from 'redis-vector-orm/langchain';
import {
  getDatabaseToken,
  getRepositoryToken,
  InjectDatabase,
  InjectRepository,
  OrmExceptionFilter,
  RedisVectorOrmHealth,
  RedisVectorOrmModule,
} from 'redis-vector-orm/nestjs';

class Passage {
  id!: string;
  tenant!: string;
  body!: string;
  page!: number;
  extra?: Record<string, unknown>;
  meaning?: number[];
}

declare const db: Database;
declare const repository: Repository<Passage>;
declare const embeddings: Embeddings;

const options = { repository, content: 'body', vector: 'meaning' } as const;
const store = new RedisVectorOrmStore(embeddings, { ...options, otherMetadata: 'extra' });
export const anyStore: VectorStore = store;
new RedisVectorOrmStore(embeddings, { ...options, repository: repository.scope({ tenant: 'acme' }) });
store.asRetriever({ filter: (p) => p.page.gt(1) });
store.similaritySearch('text', 4, { tenant: 'acme' });
store.delete({ filter: repository.fields.page.eq(1) });
// @ts-expect-error The content is text.
new RedisVectorOrmStore(embeddings, { ...options, content: 'page' });
// @ts-expect-error The id is the document's.
new RedisVectorOrmStore(embeddings, { ...options, content: 'id' });
// @ts-expect-error The vector is a vector field.
new RedisVectorOrmStore(embeddings, { ...options, vector: 'body' });
// @ts-expect-error There is no such field.
store.asRetriever({ filter: (p) => p.pgae.gt(1) });
// @ts-expect-error A page is a number.
store.similaritySearch('text', 4, { page: 'one' });
// @ts-expect-error The same in MMR.
store.maxMarginalRelevanceSearch('text', { k: 2, filter: { page: 'one' } });

export const modules: DynamicModule[] = [
  RedisVectorOrmModule.forRoot({ url: 'memory://', synchronize: true, name: 'archive' }),
  RedisVectorOrmModule.forRootAsync({ inject: ['URL'], useFactory: async (url: string) => ({ url }) }),
  RedisVectorOrmModule.forFeature([Passage], 'archive'),
  // @ts-expect-error The factory gives options, not a URL.
  RedisVectorOrmModule.forRootAsync({ useFactory: () => 'memory://' }),
  // @ts-expect-error It takes classes.
  RedisVectorOrmModule.forFeature(['Passage']),
];
export const tokens: InjectionToken[] = [getDatabaseToken(), getRepositoryToken(Passage)];
export const decorators: ParameterDecorator[] = [InjectDatabase('archive'), InjectRepository(Passage)];
export const filter: ExceptionFilter = new OrmExceptionFilter();
export const status: Promise<'up' | 'down'> = new RedisVectorOrmHealth(db)
  .check('store')
  .then(({ store }) => store.status);
