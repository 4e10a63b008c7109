import { HITS, type ItemSet, type Row, TTL_SECONDS } from '../../data/items';
import { inBatches, type Open, toBytes } from '../contender';
import { byHand, knnText } from './by-hand';

const SAVE_IF_CURRENT = `if (redis.call('HGET', KEYS[1], 'version') or '0') ~= ARGV[1] then return 0 end
return redis.call('HSET', KEYS[1], 'version', ARGV[1] + 1, unpack(ARGV, 2))`;

/** node-redis's own methods. Values come back as strings, and nothing is checked. */
export const open: Open<Row, ItemSet> = async (setup) => {
  const { name, readName, dataset } = setup;
  const { client, common } = await byHand(setup);
  const sha = await client.scriptLoad(SAVE_IF_CURRENT);
  return {
    ...common,
    load: (rows) =>
      inBatches(rows, ({ id, category, title, rank, price, listed, embedding }) => {
        const key = `${name}:${id}`;
        const seconds = listed.getTime() / 1000;
        if (dataset === 'versioned') {
          const pairs = [
            'category',
            category,
            'title',
            title,
            'rank',
            `${rank}`,
            'price',
            `${price}`,
            'listed',
            `${seconds}`,
          ];
          return client.evalSha(sha, { keys: [key], arguments: ['0', ...pairs] });
        }
        const fields = { category, title, rank, price, listed: seconds };
        const setting = client.hSet(key, embedding ? { ...fields, embedding: toBytes(embedding) } : fields);
        return dataset === 'expiring' ? Promise.all([setting, client.expire(key, TTL_SECONDS)]) : setting;
      }),
    findById: async (id) => ((await client.hGetAll(`${readName}:${id}`)).title ? 1 : 0),
    async filter(from) {
      return (
        await client.ft.search(readName, `@rank:[${from} ${from + HITS - 1}]`, {
          LIMIT: { from: 0, size: HITS },
        })
      ).documents.length;
    },
    async nearest(question) {
      const { documents } = await client.ft.search(readName, knnText(question), {
        RETURN: ['category', 'title', 'rank', 'price', 'listed', 'distance'],
        SORTBY: 'distance',
        LIMIT: { from: 0, size: question.k },
        PARAMS: { vector: toBytes(question.vector) },
      });
      return documents.map(({ id }) => id);
    },
  };
};
