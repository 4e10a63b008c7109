import { createClient } from 'redis';
import { DIMENSIONS, type ItemSet } from '../../data/items';
import type { Nearest, Setup } from '../contender';

const FURTHER_FIELDS: Partial<Record<ItemSet, string>> = {
  optional: ' note TAG',
  versioned: ' version NUMERIC',
  vectors: ` embedding VECTOR FLAT 6 TYPE FLOAT32 DIM ${DIMENSIONS} DISTANCE_METRIC COSINE`,
};

export const knnText = ({ among, k }: Nearest): string =>
  `(@category:{${among}})=>[KNN ${k} @embedding $vector AS distance]`;

/** What the two hand-written contenders share: a default client and the index. */
export async function byHand({ url, name, dataset }: Setup<ItemSet>) {
  const client = await createClient({ url }).connect();
  const schema = `category TAG title TEXT rank NUMERIC price NUMERIC listed NUMERIC${FURTHER_FIELDS[dataset] ?? ''}`;
  const common = {
    createIndex: async () =>
      void (await client.sendCommand(`FT.CREATE ${name} PREFIX 1 ${name}: SCHEMA ${schema}`.split(' '))),
    dropIndex: async () => void (await client.ft.dropIndex(name)),
    close: () => client.close(),
  };
  return { client, common };
}
