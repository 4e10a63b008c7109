import { createClient } from 'redis';
import { type Chunk, CHUNK_DIMENSIONS, CHUNK_SETS, type ChunkSet } from '../../data/chunks';
import { inBatches, type Open, toBytes } from '../contender';

const FIELDS = {
  tenant: 'TAG',
  body: 'TEXT',
  createdAt: 'NUMERIC',
  meaning: `VECTOR HNSW 6 TYPE FLOAT32 DIM ${CHUNK_DIMENSIONS} DISTANCE_METRIC COSINE`,
};

/** node-redis's own methods. Values come back as strings, a timestamp rounded, and nothing is checked. */
export const open: Open<Chunk, ChunkSet> = async ({ url, name, readName, dataset, width: usual }) => {
  const client = await createClient({ url }).connect();
  const { storage } = CHUNK_SETS[dataset];
  const schema = Object.entries(FIELDS)
    .map(([field, type]) => `${storage === 'json' ? `$.${field} AS ` : ''}${field} ${type}`)
    .join(' ');
  return {
    createIndex: async () =>
      void (await client.sendCommand(
        `FT.CREATE ${name} ON ${storage} PREFIX 1 ${name}: SCHEMA ${schema}`.split(' '),
      )),
    dropIndex: async () => void (await client.ft.dropIndex(name)),
    load: (rows) =>
      inBatches(rows, ({ id, tenant, body, createdAt = new Date(), meaning }) => {
        const fields = { tenant, body, createdAt: createdAt.getTime() / 1000 };
        return storage === 'json'
          ? client.json.set(`${name}:${id}`, '$', { ...fields, meaning })
          : client.hSet(`${name}:${id}`, { ...fields, meaning: toBytes(meaning) });
      }),
    async nearest({ among, vector, k }, width = usual) {
      const query = `${among ? `(@tenant:{${among}})` : '*'}=>[KNN ${k} @meaning $vector EF_RUNTIME ${width} AS distance]`;
      const { documents } = await client.ft.search(readName, query, {
        RETURN: ['tenant', 'body', 'createdAt', 'distance'],
        SORTBY: 'distance',
        LIMIT: { from: 0, size: k },
        PARAMS: { vector: toBytes(vector) },
      });
      return documents.map(({ id }) => id);
    },
    close: () => client.close(),
  };
};
