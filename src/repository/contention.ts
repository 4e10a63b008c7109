import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError } from '../errors';

const MAX_ATTEMPTS = 500;
const LONGEST_PAUSE = 20;
/** A turn only saves wasted attempts. It ends after this many milliseconds, as its hook may never return. */
const LONGEST_TURN = 1000;

/** Waits a random while after several losses in a row, so that the losers do not meet again. */
export async function backOff(losses: number): Promise<void> {
  if (losses > 2) await sleep(Math.random() * Math.min(losses, LONGEST_PAUSE));
}

/** Repeats a compare-and-set until it gives a result. Each failure means that another writer succeeded. */
export async function untilUncontended<Result>(
  what: string,
  attempt: () => Promise<Result | undefined>,
  most = MAX_ATTEMPTS,
): Promise<Result> {
  for (let losses = 1; losses <= most; losses++) {
    const result = await attempt();
    if (result !== undefined) return result;
    await backOff(losses);
  }
  throw new ConflictError('CONTENTION', `${what} lost to other writers ${most} times in a row. Try again.`);
}

/** Runs one task at a time for each key, so that a process does not contend with itself. */
export class Turns {
  readonly #last = new Map<string, Promise<void>>();

  isBusy(key: string): boolean {
    return this.#last.has(key);
  }

  /** It joins the queues of all its keys at once, so no two tasks can wait for each other. */
  async run<Result>(keys: readonly string[], task: () => Promise<Result>): Promise<Result> {
    const earlier = new Set(keys.flatMap((key) => this.#last.get(key) ?? []));
    let end!: () => void;
    const turn = new Promise<void>((resolve) => {
      end = () => {
        for (const key of keys) if (this.#last.get(key) === turn) this.#last.delete(key);
        resolve();
      };
    });
    for (const key of keys) this.#last.set(key, turn);
    await Promise.all(earlier);
    const limit = setTimeout(end, LONGEST_TURN);
    try {
      return await task();
    } finally {
      clearTimeout(limit);
      end();
    }
  }
}
