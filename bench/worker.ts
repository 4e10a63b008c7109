import type { Contender, Nearest, Open, Setup } from './contenders/contender';
import { CHUNK_SETS, chunks, type ChunkSet, QUESTIONS, questions, tenantAt } from './data/chunks';
import { categoryAt, HITS, idAt, type ItemSet, rows, vectorAt } from './data/items';
import { type CallName, CALLS, PRODUCT_SETS, products, type ProductSet } from './data/products';
import { times } from './data/random';

// One contender in a process of its own, so that its CPU time and memory are its own.

export type Dataset = ItemSet | ChunkSet | ProductSet;

import type { WriteName } from './data/writes';

export type CallTask = { size: number; inFlight: number } & (
  { kind: 'call'; call: CallName } | { kind: 'write'; write: WriteName }
);

export type Task =
  | { kind: 'createIndex' | 'dropIndex' | 'close' }
  | { kind: 'load' | 'stream' | 'findById' | 'filter'; size: number }
  | CallTask
  | { kind: 'answerCall'; call: CallName; size: number }
  | { kind: 'nearest' | 'answer'; k: number; filtered: boolean; inFlight?: number; width?: number };

export interface WorkerSample {
  operations: number;
  seconds: number;
  cpuSeconds: number;
  peakBytes: number;
  /** What `answer` or `answerCall` found for each of the questions. */
  answers?: string[][];
}

const TURN_MILLISECONDS = 200;
/** The steps at which the contenders' answers to an everyday call are compared. */
const COMPARED_STEPS = [0, 7919, 31_337];
const ITEM_CONTENDERS = {
  library: () => import('./contenders/items/library'),
  'node-redis': () => import('./contenders/items/node-redis'),
  raw: () => import('./contenders/items/raw'),
  'redis-om': () => import('./contenders/items/redis-om'),
};
const CHUNK_CONTENDERS = {
  library: () => import('./contenders/chunks/library'),
  'node-redis': () => import('./contenders/chunks/node-redis'),
  '@langchain/redis': () => import('./contenders/chunks/langchain'),
};
const PRODUCT_CONTENDERS = {
  library: () => import('./contenders/products/library'),
  'node-redis': () => import('./contenders/products/node-redis'),
  'sortable: false': async () => ({
    open: (await import('./contenders/products/library')).openWithoutCopies,
  }),
};

export type ContenderName = keyof (typeof ITEM_CONTENDERS &
  typeof CHUNK_CONTENDERS &
  typeof PRODUCT_CONTENDERS);

const contenderName = process.argv[2]!;
const setup = JSON.parse(process.argv[3]!) as Setup<Dataset>;
const { dataset } = setup;
const isChunkSet = (name: Dataset): name is ChunkSet => name in CHUNK_SETS;
const isProductSet = (name: Dataset): name is ProductSet => name in PRODUCT_SETS;
const asked = isChunkSet(dataset) ? questions() : undefined;

function questionAt(step: number, k: number, filtered: boolean): Nearest {
  const among = filtered ? (asked ? tenantAt : categoryAt)(step) : undefined;
  return { vector: asked?.[step % QUESTIONS]?.vector ?? vectorAt(step), k, among };
}

function check(found: number | undefined, expected: number): number {
  if (found !== expected) throw new Error(`Expected ${expected} entities, and got ${found}.`);
  return expected;
}

/** Reads for a turn. Every contender asks for the same things in the same order. */
async function repeat(
  expected: number,
  read: (step: number) => Promise<number | undefined> | undefined,
  inFlight = 1,
): Promise<number> {
  const end = performance.now() + TURN_MILLISECONDS;
  let operations = 0;
  await Promise.all(
    times(inFlight, async () => {
      while (performance.now() < end) check(await read(operations++ * 7919), expected);
    }),
  );
  return operations;
}

async function measure(work: () => Promise<number>): Promise<WorkerSample> {
  const [cpu, started] = [process.cpuUsage(), performance.now()];
  const operations = await work();
  const { user, system } = process.cpuUsage(cpu);
  return {
    operations,
    seconds: (performance.now() - started) / 1000,
    cpuSeconds: (user + system) / 1e6,
    peakBytes: process.resourceUsage().maxRSS * 1024,
  };
}

let made: unknown[] = [];

/** Chunks and products take long to make, so that is done before the clock starts. */
function source(size: number): Iterable<unknown> {
  if (!isChunkSet(dataset) && !isProductSet(dataset)) return rows(size, dataset);
  if (made.length !== size) made = isChunkSet(dataset) ? chunks(size, dataset) : products(size, dataset);
  return made.values();
}

/** The total and the rows of an everyday call, in a form that is the same for every contender. */
async function answerOf(contender: Contender<unknown>, call: CallName, step: number): Promise<string[]> {
  const { same, unordered } = CALLS[call];
  const { rows, total } = await contender.calls![call](step);
  const lines = rows.map((row) => {
    const values = contender.valuesOf!(row) as Record<string, unknown>;
    return same.map((field) => String(values[field])).join(' ');
  });
  return [`total ${total ?? 'not asked'}`, ...(unordered ? lines.sort() : lines)];
}

async function perform(contender: Contender<unknown>, task: Task): Promise<WorkerSample> {
  switch (task.kind) {
    case 'load': {
      const all = source(task.size);
      return measure(() => contender.load(all).then(() => task.size));
    }
    case 'stream':
      return measure(async () => check(await contender.stream?.(), task.size));
    case 'findById':
      return measure(() => repeat(1, (step) => contender.findById?.(idAt(step % task.size))));
    case 'filter':
      return measure(() => repeat(HITS, (step) => contender.filter?.(step % (task.size - HITS))));
    case 'nearest': {
      const { k, filtered, inFlight, width } = task;
      const read = async (step: number) =>
        (await contender.nearest?.(questionAt(step, k, filtered), width))?.length;
      return measure(() => repeat(k, read, inFlight));
    }
    case 'answer': {
      const answers: string[][] = [];
      const sample = await measure(async () => {
        while (answers.length < QUESTIONS)
          answers.push(
            (await contender.nearest?.(questionAt(answers.length, task.k, task.filtered), task.width)) ?? [],
          );
        return QUESTIONS;
      });
      return { ...sample, answers };
    }
    case 'call': {
      const [call, fewest] = [contender.calls![task.call], CALLS[task.call].rows];
      const read = async (step: number) => Math.min((await call(step % task.size)).rows.length, fewest);
      return measure(() => repeat(fewest, read, task.inFlight));
    }
    case 'write': {
      const write = contender.writes![task.write];
      return measure(() =>
        repeat(1, async (step) => ((await write(step % task.size)) === null ? 0 : 1), task.inFlight),
      );
    }
    case 'answerCall': {
      const answers: string[][] = [];
      const sample = await measure(async () => {
        for (const step of COMPARED_STEPS)
          answers.push(await answerOf(contender, task.call, step % task.size));
        return answers.length;
      });
      return { ...sample, answers };
    }
    default:
      return measure(() => contender[task.kind]().then(() => 0));
  }
}

const loaders: Record<string, () => Promise<{ open: unknown }>> = asked
  ? CHUNK_CONTENDERS
  : isProductSet(dataset)
    ? PRODUCT_CONTENDERS
    : ITEM_CONTENDERS;
const opening = loaders[contenderName]!().then(({ open }) => (open as Open<unknown, Dataset>)(setup));
process.on('message', (task: Task) => {
  void opening.then(async (contender) => process.send?.(await perform(contender, task)));
});
process.on('disconnect', () => process.exit());
