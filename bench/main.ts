import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { connect, type ServerReport } from 'redis-vector-orm';
import { RedisServer } from '../test/support/redis-server';
import { compareChunkLoads, compareChunkSearches } from './parts/chunks';
import { copies } from './parts/copies';
import { everyday, everydayReads } from './parts/everyday';
import { fusion } from './parts/fusion';
import { compareItems } from './parts/items';
import { recall } from './parts/recall';
import { scale } from './parts/scale';
import { writes } from './parts/writes';
import { buildWorker } from './runner';
import type { Target } from './target';

/** Fewer would not fill a page of hits under a filter. */
const SMALLEST = 1000;
/** Fewer would not fill three pages of a category. */
const FEWEST_PRODUCTS = 2000;

const { values } = parseArgs({
  options: {
    parts: { type: 'string' },
    rounds: { type: 'string', default: '5' },
    sizes: { type: 'string', default: '10000' },
    'load-chunks': { type: 'string', default: '1000' },
    chunks: { type: 'string', default: '5000' },
    products: { type: 'string', default: '50000' },
    calls: { type: 'string' },
    'load-products': { type: 'string', default: '10000' },
    width: { type: 'string' },
    questions: { type: 'string', default: '100' },
    plot: { type: 'string' },
    'scale-sizes': { type: 'string', default: '100000,500000,1000000' },
  },
});

function wholeNumber(option: keyof typeof values, least: number, text = values[option] ?? ''): number {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new Error(`--${option} takes whole numbers of ${least} or more, not "${text}".`);
}

const sizesOf = (option: 'sizes' | 'scale-sizes'): number[] =>
  values[option].split(',').map((text) => wholeNumber(option, SMALLEST, text));

interface Part {
  readonly needs: readonly (keyof ServerReport['abilities'])[];
  run(target: Target): Promise<void>;
}

function chosenParts(): [string, Part][] {
  const [rounds, questions] = [wholeNumber('rounds', 1), wholeNumber('questions', 1)];
  const [chunks, loaded] = [wholeNumber('chunks', SMALLEST), wholeNumber('load-chunks', 1)];
  const [sizes, scaleSizes] = [sizesOf('sizes'), sizesOf('scale-sizes')];
  const [products, loadedProducts] = [
    wholeNumber('products', FEWEST_PRODUCTS),
    wholeNumber('load-products', SMALLEST),
  ];
  const reads = everydayReads(values.calls);
  const width = values.width === undefined ? undefined : wholeNumber('width', 1);
  const parts: Record<string, Part> = {
    knn: { needs: ['queries', 'json'], run: (target) => compareChunkSearches(target, chunks, rounds, width) },
    chunks: { needs: ['queries', 'json'], run: (target) => compareChunkLoads(target, loaded, rounds) },
    items: {
      needs: [],
      async run(target) {
        for (const size of sizes) await compareItems(target, size, rounds);
      },
    },
    everyday: { needs: ['queries'], run: (target) => everyday(target, products, rounds, reads, width) },
    writes: { needs: ['queries', 'json'], run: (target) => writes(target, rounds) },
    copies: { needs: ['queries', 'json'], run: (target) => copies(target, loadedProducts, rounds) },
    recall: { needs: ['queries'], run: (target) => recall(target, questions, values.plot) },
    fusion: { needs: ['hybrid'], run: (target) => fusion(target, chunks, rounds) },
    scale: { needs: ['queries'], run: (target) => scale(target, scaleSizes) },
  };
  return (values.parts?.split(',') ?? Object.keys(parts)).map((name) => {
    if (Object.hasOwn(parts, name)) return [name, parts[name]!];
    throw new Error(`--parts takes some of ${Object.keys(parts).join(',')}, not "${name}".`);
  });
}

async function benchmark(url: string, parts: [string, Part][]): Promise<void> {
  const db = await connect({ url, commandTimeout: 60_000 });
  try {
    const server = await db.server();
    const { redis, search } = server.versions;
    const engine = search
      ? `Search ${search} and ${server.workers ?? 'unknown'} worker threads`
      : 'no query engine';
    console.log(
      `Redis ${redis} with ${engine}. Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}.`,
    );
    console.log(
      "Ratios are the library's speed over the other's: the median of the rounds, and their middle half.",
    );
    buildWorker();
    for (const [name, { needs, run }] of parts) {
      const lacking = needs.filter((ability) => !server.abilities[ability]);
      const started = performance.now();
      if (lacking.length === 0) await run({ url, db, server });
      const seconds = Math.round((performance.now() - started) / 1000);
      console.log(
        `\n(${name}: ${lacking.length > 0 ? `left out, as the server lacks ${lacking.join(' and ')}` : `${seconds} s`})`,
      );
    }
  } finally {
    await db.close();
  }
}

async function main(): Promise<void> {
  const parts = chosenParts();
  const url = process.env.REDIS_URL;
  if (url?.startsWith('redis')) return benchmark(url, parts);

  console.log('REDIS_URL names no server, so this starts the redis-server on PATH.');
  const server = await RedisServer.start();
  try {
    await benchmark(server.url, parts);
  } finally {
    await server.stop();
  }
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
