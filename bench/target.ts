import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database, ServerReport } from 'redis-vector-orm';

const IDLE_MILLISECONDS = 100;

/** The server that is measured. */
export interface Target {
  readonly url: string;
  readonly db: Database;
  readonly server: ServerReport;
}

/** For an index and its keys, which keeps a run away from any data on the server. */
export const ownName = (): string => `bench_${randomBytes(4).toString('hex')}`;

export async function serverSeconds({ db }: Target): Promise<number> {
  const figures = String(await db.command(['INFO', 'cpu'])).matchAll(/^used_cpu_(?:sys|user):(\S+)/gm);
  return [...figures].reduce((sum, [, seconds]) => sum + Number(seconds), 0);
}

/** Worker threads go on building a vector graph after the writes are answered. */
export async function untilIdle(target: Target): Promise<void> {
  if (target.server.workers === 0) return;
  for (let busy = true; busy;) {
    const before = await serverSeconds(target);
    await sleep(IDLE_MILLISECONDS);
    busy = ((await serverSeconds(target)) - before) * 1000 > IDLE_MILLISECONDS / 10;
  }
}
