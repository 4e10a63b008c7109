import { connect, Entity, Id, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';
import { type Chunk, CHUNK_DIMENSIONS, CHUNK_SETS, type ChunkSet } from '../../data/chunks';
import type { Open } from '../contender';

export function chunkEntity(name: string, dataset: ChunkSet) {
  const { storage, stamped } = CHUNK_SETS[dataset];
  @Entity({ name, storage })
  class StoredChunk {
    @Id() id!: string;
    @Tag() tenant!: string;
    @Text() body!: string;
    @Timestamp({ auto: stamped ? 'create' : undefined }) createdAt!: Date;
    @Vector({ dims: CHUNK_DIMENSIONS, algorithm: 'hnsw' }) meaning!: number[];
  }
  return StoredChunk;
}

export const open: Open<Chunk, ChunkSet> = async ({ url, name, dataset, width: usual }) => {
  const entity = chunkEntity(name, dataset);
  const db = await connect({ url, entities: [entity], commandTimeout: 60_000 });
  const chunks = db.repository(entity);
  return {
    createIndex: async () => void (await db.synchronize()),
    dropIndex: async () => void (await db.indexes.drop(entity)),
    load: async (rows) => void (await chunks.saveMany(rows as Iterable<Required<Chunk>>)),
    async nearest({ among, vector, k }, width = usual) {
      const query = among ? chunks.query().where({ tenant: among }) : chunks.query();
      const hits = await query.nearest('meaning', vector, { k, efRuntime: width }).omit('meaning').hits();
      return hits.map(({ id }) => id);
    },
    close: () => db.close(),
  };
};
