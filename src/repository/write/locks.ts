import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { runAtomically } from '../../connection/atomic';
import type { Connection } from '../../connection/connection';
import type { Reply } from '../../connection/sender';
import { untilUncontended } from '../contention';
import type { WriteContext } from '../context';
import { valuesOf } from './plan';
import { tagFor } from './slots';

// A lock and the entity that it protects are in different cluster slots, so a write cannot be guarded on the
// lock. Each lock therefore names an intent: a short-lived key in the entity's slot, on which the write is
// guarded. Once the intent is gone, its holder can write no more, however long it has stalled, and anyone may
// take its locks. No clocks are compared.

/** A lock outlives its intent by this many milliseconds, after which it is only litter. */
const LITTER_TIME = 60_000;
const LONGEST_PAUSE = 100;
const EXCLUSIVE_LIFE = 3000;
/** About a minute of waiting. */
const EXCLUSIVE_ATTEMPTS = 5000;

export function lockKey({ ownPrefix, schema }: WriteContext, ...name: unknown[]): string {
  const digest = createHash('sha256')
    .update(JSON.stringify([schema.prefix, ...name]))
    .digest('base64url');
  return `${ownPrefix}lock:${digest}`;
}

/** One attempt to hold some locks, for a write in the slot of the key `near`. */
export class Locks {
  readonly intent: string;
  readonly #connection: Connection;
  readonly #held: string[] = [];
  /** The intents of those who had a lock that this one wanted. */
  readonly #holders = new Set<string>();

  constructor(
    { connection, ownPrefix }: WriteContext,
    near: string,
    private readonly keys: readonly string[],
    /** For how many milliseconds the locks are safe from others. */
    private readonly life: number,
  ) {
    this.#connection = connection;
    this.intent = `${ownPrefix}intent:{${tagFor(near)}}:${randomUUID()}`;
  }

  /** Gives whether all were free. It never waits, so two holders cannot wait for each other. */
  async take(): Promise<boolean> {
    await this.#send('SET', this.intent, '1', 'PX', String(this.life));
    valuesOf(await Promise.allSettled(this.keys.map((key) => this.#takeOne(key))));
    return this.#held.length === this.keys.length;
  }

  /** Waits until those who were in the way have written, or have crashed and their time has run out. */
  async untilHoldersEnd(): Promise<void> {
    for (const intent of this.#holders)
      for (
        let pause = 1;
        (await this.#send('EXISTS', intent)) !== 0;
        pause = Math.min(2 * pause, LONGEST_PAUSE)
      )
        await sleep(pause);
  }

  /** Gives whether the locks have been held all along. */
  async renew(): Promise<boolean> {
    if ((await this.#send('PEXPIRE', this.intent, String(this.life))) !== 1) return false;
    await Promise.all(this.#held.map((key) => this.#send('PEXPIRE', key, String(this.life + LITTER_TIME))));
    return true;
  }

  /** `spent` says that the write has deleted the intent. Otherwise that goes first, as a write may be on its way. */
  async release(spent = false): Promise<void> {
    try {
      if (!spent) await this.#send('DEL', this.intent);
      await Promise.all(this.#held.map((key) => this.#ifHeldBy(key, this.intent, ['DEL', key])));
    } catch {
      // The intent expires, and the write's own outcome matters more.
    }
  }

  async #takeOne(key: string): Promise<void> {
    const value = [this.intent, 'PX', String(this.life + LITTER_TIME)];
    const holder = (await this.#send('SET', key, ...value, 'NX', 'GET'))?.toString();
    const taken =
      holder === undefined ||
      ((await this.#send('EXISTS', holder)) === 0 &&
        (await this.#ifHeldBy(key, holder, ['SET', key, ...value])));
    if (taken) this.#held.push(key);
    else this.#holders.add(holder);
  }

  async #ifHeldBy(key: string, intent: string, command: string[]): Promise<boolean> {
    const guards = [{ read: ['GET', key], expect: [intent] }];
    return (await runAtomically(this.#connection, { keys: [key], guards, commands: [command] })).applied;
  }

  #send(name: string, key: string, ...rest: string[]): Promise<Reply> {
    return this.#connection.send([name, key, ...rest], { key });
  }
}

/** Runs work of many steps while nobody else has the lock. After a stall in which it was lost, the work runs again. */
export function exclusively<Result extends object>(
  context: WriteContext,
  key: string,
  what: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const attempt = async (): Promise<Result | undefined> => {
    const locks = new Locks(context, key, [key], EXCLUSIVE_LIFE);
    // A renewal that fails shows at the end.
    const renewal = setInterval(() => void locks.renew().catch(() => {}), EXCLUSIVE_LIFE / 4).unref();
    try {
      if (!(await locks.take())) return undefined;
      const result = await work();
      return (await locks.renew()) ? result : undefined;
    } finally {
      clearInterval(renewal);
      await locks.release();
    }
  };
  return untilUncontended(what, attempt, EXCLUSIVE_ATTEMPTS);
}
