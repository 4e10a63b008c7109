import { createClient } from 'redis';
import { Client, Repository, Schema } from 'redis-om';
import { HITS, type ItemSet, type Row } from '../../data/items';
import { inBatches, type Open } from '../contender';

/** redis-om on its own node-redis 4. It has no vector field. */
export const open: Open<Row, ItemSet> = async ({ url, name }) => {
  const client = await new Client().open(url);
  const schema = new Schema(
    name,
    {
      category: { type: 'string' },
      title: { type: 'text' },
      rank: { type: 'number' },
      price: { type: 'number' },
      listed: { type: 'date' },
    },
    { dataStructure: 'HASH' },
  );
  const items = new Repository(schema, client);
  return {
    async createIndex() {
      // It drops the index first, and does not know Redis 8's words for "no such index".
      const helper = await createClient({ url }).connect();
      await helper.sendCommand([
        'FT.CREATE',
        schema.indexName,
        'PREFIX',
        '1',
        name,
        'SCHEMA',
        'rank',
        'NUMERIC',
      ]);
      await helper.close();
      await items.createIndex();
    },
    dropIndex: () => items.dropIndex(),
    load: (rows) =>
      inBatches(rows, ({ id, category, title, rank, price, listed }) =>
        items.save(id, { category, title, rank, price, listed }),
      ),
    findById: async (id) => ((await items.fetch(id)).title ? 1 : 0),
    filter: async (from) =>
      (
        await items
          .search()
          .where('rank')
          .between(from, from + HITS - 1)
          .return.page(0, HITS)
      ).length,
    close: () => client.close(),
  };
};
