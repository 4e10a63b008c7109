import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError } from '../errors';

const MAX_ATTEMPTS = 500;
const LONGEST_PAUSE = 20;

/** Repeats a compare-and-set until it gives a result. Each failure means that another writer succeeded. */
export async function untilUncontended<Result>(
  what: string,
  attempt: () => Promise<Result | undefined>,
  most = MAX_ATTEMPTS,
): Promise<Result> {
  for (let attempts = 0; attempts < most; attempts++) {
    const result = await attempt();
    if (result !== undefined) return result;
    if (attempts > 1) await sleep(Math.random() * Math.min(attempts, LONGEST_PAUSE));
  }
  throw new ConflictError('CONTENTION', `${what} lost to other writers ${most} times in a row. Try again.`);
}

/** Runs one task at a time for each key, so that a process does not contend with itself. */
export class KeyQueue {
  readonly #last = new Map<string, Promise<unknown>>();

  isBusy(key: string): boolean {
    return this.#last.has(key);
  }

  async run<Result>(key: string, task: () => Promise<Result>): Promise<Result> {
    const turn = (this.#last.get(key) ?? Promise.resolve()).then(task, task);
    this.#last.set(key, turn);
    try {
      return await turn;
    } finally {
      if (this.#last.get(key) === turn) this.#last.delete(key);
    }
  }
}
