// Runs a LangChain chain over a retriever, and prints what it finds.
import { Document } from '@langchain/core/documents';
import { Embeddings } from '@langchain/core/embeddings';
import type { BaseRetriever } from '@langchain/core/retrievers';
import { VectorStore } from '@langchain/core/vectorstores';
import { connect, Entity, Id, Numeric, Text, ValidationError, Vector } from 'redis-vector-orm';
import { RedisVectorOrmStore } from 'redis-vector-orm/langchain';

@Entity({ name: 'passages' })
class Passage {
  @Id() id: string;
  @Text() body: string;
  @Numeric() page: number;
  @Vector({ dims: 3 }) meaning: number[];
}

class LetterCounts extends Embeddings {
  async embedQuery(text: string) {
    return [...'abc'].map((letter) => text.split(letter).length - 1);
  }
  embedDocuments(texts: string[]) {
    return Promise.all(texts.map((text) => this.embedQuery(text)));
  }
}

const texts = (retriever: BaseRetriever) =>
  retriever.pipe((documents) => documents.map(({ pageContent }) => pageContent)).invoke('aaaabc');

async function main() {
  const db = await connect({ url: 'memory://', entities: [Passage] });
  await db.synchronize();
  const store = new RedisVectorOrmStore(new LetterCounts({}), {
    repository: db.repository(Passage),
    content: 'body',
    vector: 'meaning',
  });
  await store.addDocuments(
    ['aaab', 'aaaaab', 'ac', 'b'].map(
      (pageContent, page) => new Document({ pageContent, metadata: { page } }),
    ),
  );
  const [first] = await store.similaritySearch('b', 1);
  const answers = {
    filtered: await texts(store.asRetriever({ k: 2, filter: (p) => p.page.gte(2) })),
    diverse: await texts(store.asRetriever({ k: 2, searchType: 'mmr' })),
    ownClasses: store instanceof VectorStore && first instanceof Document,
    refused: await store
      .addDocuments([{ pageContent: 'a', metadata: {} }])
      .catch((error) => error instanceof ValidationError),
    // @ts-expect-error The filters are typed.
    misspelt: await store.similaritySearch('a', 1, (p) => p.pgae.gte(2)).catch((error) => error.code),
  };
  await db.close();
  console.log(JSON.stringify(answers));
}

void main();
