import { setTimeout as sleep } from 'node:timers/promises';
import type { Reply } from 'redis-vector-orm';
import { megabytes, printHeader, printRow, whole } from '../report';
import { Runner, type Sample } from '../runner';
import type { Target } from '../target';

const PING_GAP = 5;

const microseconds = ({ seconds, operations }: Sample): string => ((seconds / operations) * 1e6).toFixed(1);

/** The longest that another client waits for a PING during `work`, in milliseconds. */
async function longestWait({ db }: Target, work: Promise<unknown>): Promise<number> {
  let working = true;
  const stop = (): boolean => (working = false);
  work.then(stop, stop);
  let longest = 0;
  while (working) {
    const started = performance.now();
    await db.command(['PING']);
    longest = Math.max(longest, performance.now() - started);
    await sleep(PING_GAP);
  }
  return longest;
}

async function slowLog({ db }: Target): Promise<{ id: number; milliseconds: number }[]> {
  const entries = (await db.command(['SLOWLOG', 'GET', '-1'])) as Reply[][];
  return entries.map(([id, , duration]) => ({ id: Number(id), milliseconds: Number(duration) / 1000 }));
}

async function streamCells(target: Target, runner: Runner, size: number): Promise<string[]> {
  const before = (await slowLog(target))[0]?.id ?? -1;
  const streaming = runner.run({ kind: 'stream', size });
  const wait = await longestWait(target, streaming);
  const sample = await streaming;
  const slow = (await slowLog(target))
    .filter(({ id }) => id > before)
    .map(({ milliseconds }) => milliseconds);
  return [
    microseconds(sample),
    whole(wait),
    slow.length > 0 ? whole(Math.max(...slow)) : 'none',
    megabytes(sample.peakBytes),
  ];
}

/** Whether time and memory for each entity stay level, and how long a stream holds the server. */
export async function scale(target: Target, sizes: readonly number[]): Promise<void> {
  printHeader(
    'The library alone, in a new process that saves from a generator and then streams.',
    'Entities',
    '`saveMany`, µs each',
    '`stream`, µs each',
    'Longest `PING` meanwhile, ms',
    'Longest in `SLOWLOG`, ms',
    'Peak MB',
  );
  for (const size of sizes) {
    const runner = new Runner('library', 'plain', target);
    try {
      const saved = await runner.load(size);
      printRow(whole(size), microseconds(saved), ...(await streamCells(target, runner, size)));
    } finally {
      await runner.stop();
    }
  }
}
