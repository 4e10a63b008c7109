import { createClient } from 'redis';
import { idAt } from '../../data/items';
import {
  categoryAt,
  labelAt,
  NEIGHBOURS,
  offsetAt,
  PAGE,
  type Product,
  PRODUCT_SETS,
  type ProductSet,
  questionAt,
  SCROLLED_PAGES,
  skuAt,
  stockAt,
  tenantAt,
} from '../../data/products';
import { newProductAt, productAt } from '../../data/writes';
import { type Found, type Open, toBytes } from '../contender';

const FIRST = { LIMIT: { from: 0, size: 1 } };
/** More than a few rows, or a facet's values, ever come to. */
const PLENTY = 100;

/** An update must not create a missing entity, and gives the whole one. That takes a script. */
const IF_THERE = "if redis.call('EXISTS', KEYS[1]) == 0 then return end";
const UPDATE = {
  hash: `${IF_THERE} redis.call('HSET', KEYS[1], unpack(ARGV)) return redis.call('HGETALL', KEYS[1])`,
  json: `${IF_THERE} redis.call('JSON.MERGE', KEYS[1], '$', ARGV[1]) return redis.call('JSON.GET', KEYS[1])`,
};

const onlyReads = (): Promise<never> => Promise.reject(new Error("It works on the library's products."));

/** A query that the server's timeout cut short would look fast. */
function complete<Reply extends { warnings: string[] }>(reply: Reply): Reply {
  if (reply.warnings.length > 0) throw new Error(reply.warnings[0]);
  return reply;
}

/**
 * node-redis's own methods, on the attributes that the class declares. Like the library it reads whole
 * hashes, but their values stay strings.
 */
export const open: Open<Product, ProductSet> = async ({ url, readName, dataset, width }) => {
  const client = await createClient({ url }).connect();

  type Options = Parameters<typeof client.ft.search>[2];
  const search = async (query: string, options: Options) =>
    complete(await client.ft.search(readName, query, options));
  const rows = async (query: string, options: Options): Promise<Found> => ({
    rows: (await search(query, options)).documents,
  });
  const page = async (query: string, SORTBY: string, step: number): Promise<Found> => {
    const { documents, total } = await search(query, { SORTBY, LIMIT: { from: offsetAt(step), size: PAGE } });
    return { rows: documents, total };
  };
  const nearest = (filter: string, step: number): Promise<Found> =>
    rows(`${filter}=>[KNN ${NEIGHBOURS} @embedding $vector EF_RUNTIME ${width} AS distance]`, {
      SORTBY: 'distance',
      LIMIT: { from: 0, size: NEIGHBOURS },
      PARAMS: { vector: toBytes(questionAt(step)) },
    });
  // No two products have the same time, so the last one's is enough to go on from.
  const newest = async (before?: string) => {
    const { documents } = await search(before ? `@createdAt:[-inf (${before}]` : '*', {
      SORTBY: { BY: 'createdAt', DIRECTION: 'DESC' },
      LIMIT: { from: 0, size: PAGE },
    });
    return documents;
  };
  const inCategory = (step: number): string => `@category:{${categoryAt(step)}}`;
  const inScope = (step: number): string => `@tenant:{${tenantAt(step)}}`;
  const lastTimes: string[] = [];

  const isJson = PRODUCT_SETS[dataset].storage === 'json';
  const save = ({
    id,
    sku,
    category,
    tenant,
    labels,
    price,
    stock,
    createdAt,
    title,
  }: Product): Promise<unknown> => {
    const [key, seconds] = [`${readName}:${id}`, createdAt.getTime() / 1000];
    return isJson
      ? client.json.set(key, '$', { sku, category, tenant, labels, price, stock, createdAt: seconds, title })
      : client.hSet(key, {
          sku,
          category,
          tenant,
          labels: labels.join('\x1f'),
          price,
          stock,
          createdAt: seconds,
          title,
        });
  };
  const updateScript = await client.scriptLoad(UPDATE[isJson ? 'json' : 'hash']);
  async function update(key: string, stock: number): Promise<unknown> {
    const patch = isJson ? [JSON.stringify({ stock })] : ['stock', String(stock)];
    const reply = await client.evalSha(updateScript, { keys: [key], arguments: patch });
    return isJson ? JSON.parse(reply as string) : reply;
  }

  return {
    createIndex: onlyReads,
    dropIndex: onlyReads,
    load: onlyReads,
    calls: {
      async byId(step) {
        const value = await client.hGetAll(`${readName}:${idAt(step)}`);
        return { rows: value.sku ? [{ value }] : [] };
      },
      oneOfOne: (step) => rows(`@sku:{${skuAt(step)}}`, FIRST),
      oneOfNone: (step) => rows(`@sku:{${skuAt(step)}X}`, FIRST),
      oneOfMany: (step) => rows(inCategory(step), FIRST),
      fewRows: (step) =>
        rows(`${inCategory(step)} @stock:[${stockAt(step)} ${stockAt(step)}]`, {
          LIMIT: { from: 0, size: PLENTY },
        }),
      count: async (step) => ({
        rows: [],
        total: (await search(inCategory(step), { LIMIT: { from: 0, size: 0 } })).total,
      }),
      sortablePage: (step) => page(inCategory(step), 'price', step),
      plainPage: (step) => page(inCategory(step), 'stock', step),
      feed: async () => ({ rows: await newest() }),
      async laterScroll(step) {
        // The first call, which is not timed, scrolls to the places that the others go on from.
        while (lastTimes.length < SCROLLED_PAGES)
          lastTimes.push(String((await newest(lastTimes.at(-1))).at(-1)?.value.createdAt));
        return { rows: await newest(lastTimes[step % SCROLLED_PAGES]) };
      },
      scopedPage: (step) => page(inScope(step), 'price', step),
      scopedNearest: (step) => nearest(`(${inScope(step)})`, step),
      async facets(step) {
        const reply = await client.ft.aggregate(readName, `@labels:{${labelAt(step)}}`, {
          STEPS: [
            { type: 'GROUPBY', properties: '@category', REDUCE: { type: 'COUNT', AS: 'count' } },
            { type: 'SORTBY', BY: { BY: '@count', DIRECTION: 'DESC' }, MAX: PLENTY },
          ],
        });
        return { rows: complete(reply).results as object[] };
      },
      nearest: (step) => nearest('*', step),
      filteredNearest: (step) => nearest(`(${inCategory(step)})`, step),
    },
    writes: {
      saveNew: (step) => save(newProductAt(step)),
      save: (step) => save(productAt(step)),
      saveProse: (step) => save(productAt(step, true)),
      update: (step) => update(`${readName}:${idAt(step)}`, Date.now() % 500),
    },
    valuesOf: (row) =>
      'category' in row ? { ...row, value: row.category } : (row as { value: object }).value,
    close: () => client.close(),
  };
};
