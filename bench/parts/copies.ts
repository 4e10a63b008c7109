import { setTimeout as sleep } from 'node:timers/promises';
import { Comparison } from '../compare';
import type { ProductSet } from '../data/products';
import { median, whole } from '../report';
import type { Runner } from '../runner';
import type { Target } from '../target';

/** The server's own buffers and pools come and go, so one weighing can be a megabyte off. */
const WEIGHINGS = 3;
const SETTLE_MILLISECONDS = 300;
const SETTLED_BYTES = 20_000;
const LONGEST_SETTLING = 100;

// Building the vector's graph is most of a load, and hides what the other fields cost.
const LOADS: [string, ProductSet][] = [
  ['Hash', 'hash products'],
  ['JSON', 'json products'],
  ['Hash, no vector', 'hash products, no vector'],
  ['JSON, no vector', 'json products, no vector'],
];

/** The server frees a dropped index in the background, so this waits for the figure to stand still. */
async function usedMemory({ db }: Target): Promise<number> {
  let before = Infinity;
  for (let look = 0; look < LONGEST_SETTLING; look++) {
    const used = Number(/^used_memory:(\d+)/m.exec(String(await db.command(['INFO', 'memory'])))?.[1]);
    if (Math.abs(used - before) < SETTLED_BYTES) return used;
    before = used;
    await sleep(SETTLE_MILLISECONDS);
  }
  throw new Error("The server's used_memory keeps changing. Measure on a server that nothing else uses.");
}

/** Each copy is alone on the server, as JSON documents share their equal strings. */
async function bytesEach(target: Target, runner: Runner, size: number): Promise<number> {
  const before = await usedMemory(target);
  await runner.load(size);
  const after = await usedMemory(target);
  await runner.clear();
  return (after - before) / size;
}

/** What it costs that the index holds values to sort and group by, against a class that opts out. */
export async function copies(target: Target, size: number, rounds: number): Promise<void> {
  const table = new Comparison(target, rounds, ['sortable: false']);
  table.printHeader(`Loads of ${whole(size)} products.`, 'Server bytes each', 'More bytes each');
  for (const [label, dataset] of LOADS) {
    await table.among(dataset, ['sortable: false'], async (runners) => {
      const weighed = runners.map((): number[] => []);
      for (let round = 0; round < WEIGHINGS; round++)
        for (const [at, runner] of runners.entries())
          weighed[at]!.push(await bytesEach(target, runner, size));
      const [held, bare] = weighed.map(median) as [number, number];
      const more = `${Math.round(held - bare)} (× ${(held / bare).toFixed(2)})`;
      await table.load(label, runners, size, `${whole(held)} / ${whole(bare)}`, more);
    });
  }
}
