import { createRequire } from 'node:module';
import { FakeEmbeddings } from '@langchain/core/utils/testing';
import { RedisVectorStore } from '@langchain/redis';
import { type Chunk, CHUNK_DIMENSIONS, type ChunkSet } from '../../data/chunks';
import { batches, type Open } from '../contender';

/** @langchain/redis on its own node-redis 4, with an index of its own. It stores hashes only. */
export const open: Open<Chunk, ChunkSet> = async ({ url, name, width }) => {
  const redisClient = await createRequire(require.resolve('@langchain/redis'))('redis')
    .createClient({ url })
    .connect();
  // It is given vectors, so it never embeds.
  const store = new RedisVectorStore(new FakeEmbeddings(), {
    redisClient,
    indexName: name,
    keyPrefix: `${name}:`,
    indexOptions: { ALGORITHM: 'HNSW' as never, DISTANCE_METRIC: 'COSINE', EF_RUNTIME: width },
  });
  return {
    createIndex: () => store.createIndex(CHUNK_DIMENSIONS),
    dropIndex: async () => void (await store.dropIndex()),
    async load(rows) {
      for (const batch of batches(rows)) {
        await store.addVectors(
          batch.map(({ meaning }) => meaning),
          batch.map(({ id, tenant, body, createdAt }) => ({
            pageContent: body,
            metadata: { id, tenant, createdAt: createdAt?.getTime() },
          })),
          { keys: batch.map(({ id }) => `${name}:${id}`) },
        );
      }
    },
    async nearest({ vector, k }) {
      const hits = await store.similaritySearchVectorWithScore(vector, k);
      return hits.map(([{ metadata }]) => metadata.id);
    },
    close: () => redisClient.quit(),
  };
};
