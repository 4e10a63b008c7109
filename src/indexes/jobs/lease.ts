import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { runAtomically, type Guard } from '../../connection/atomic';
import type { Argument, Sender } from '../../connection/connection';
import { failure, ignoring } from './failure';
import type { RunnerSettings } from './options';
import { parseObject, recordCommand, recordText } from './records';

const LONGEST_PAUSE = 250;

/** The lock on one record. It expires unless renewed, so a killed process cannot keep it. */
export class Lease {
  readonly key: string;
  private readonly token = recordText({
    holder: `process ${process.pid} on ${hostname()}`,
    id: randomUUID(),
  });

  constructor(
    private readonly sender: Sender,
    private readonly record: string,
    private readonly settings: RunnerSettings,
    /** A lease that must be held too, such as the ledger's around an index change. */
    private readonly outer?: Lease,
  ) {
    this.key = `${record}:lock`;
  }

  /** Holds only while this lease does. */
  get guard(): Guard {
    return { read: ['GET', this.key], expect: [this.token] };
  }

  /** Waits for the lock, then runs `work` under it. */
  async hold<T>(work: (lease: Lease) => Promise<T>): Promise<T> {
    await this.acquire();
    return this.keep(work);
  }

  /** Runs `work` only if nobody has the lock. */
  async holdIfFree<T>(work: (lease: Lease) => Promise<T>): Promise<T | undefined> {
    return (await this.take()) ? this.keep(work) : undefined;
  }

  /** Renews the lease, or throws if it is lost. It comes before each step that cannot be guarded. */
  async confirm(): Promise<void> {
    await this.run([['PEXPIRE', this.key, String(this.settings.lease)]]);
  }

  /** Runs the commands in one atomic step with the check that the lock is still held. */
  async run(commands: Argument[][]): Promise<void> {
    await this.outer?.confirm();
    const step = { keys: [this.key, this.record], guards: [this.guard], commands };
    if (!(await runAtomically(this.sender, step)).applied) throw this.lost();
  }

  save(content: object | undefined): Promise<void> {
    return this.run([recordCommand(this.record, content)]);
  }

  lost(): Error {
    return failure(
      `Stopped because the lock "${this.key}" was lost, and another process may have taken over. ` +
        'Run again to finish; if this process stalls for long, raise the "lease" option.',
    );
  }

  private async take(): Promise<boolean> {
    const command = ['SET', this.key, this.token, 'NX', 'PX', String(this.settings.lease)];
    const taken = await ignoring('OUT_OF_MEMORY', this.sender.send(command, { key: this.key }));
    if (taken !== undefined) return taken !== null;
    // Dropping an index frees memory, and needs the lock. Redis lets a script that has begun to write go on.
    const guards = [{ read: ['GET', this.key], expect: [null] }];
    const commands = [['DEL', this.key], command];
    return (await runAtomically(this.sender, { keys: [this.key], guards, commands })).applied;
  }

  private async acquire(): Promise<void> {
    const deadline = performance.now() + this.settings.lockTimeout;
    let reported: string | undefined;
    for (let pause = 5; !(await this.take()); pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      const token = await this.sender.send(['GET', this.key], { key: this.key });
      if (token === null) continue;
      const holder = String(parseObject(token.toString())?.holder ?? 'another process');
      if (performance.now() >= deadline) {
        throw failure(
          `The lock "${this.key}" is held by ${holder}. Try again when that has finished, or raise "lockTimeout".`,
        );
      }
      if (holder !== reported) this.settings.onProgress({ kind: 'waiting', holder });
      reported = holder;
      await sleep(pause);
    }
  }

  private async keep<T>(work: (lease: Lease) => Promise<T>): Promise<T> {
    // A failed renewal needs no handling here: the work's next step finds the lock gone.
    const renewal = setInterval(() => void this.confirm().catch(() => {}), this.settings.lease / 4).unref();
    try {
      return await work(this);
    } finally {
      clearInterval(renewal);
      const release = { keys: [this.key], guards: [this.guard], commands: [['DEL', this.key]] };
      // A lock that cannot be released expires, and the work's own outcome matters more.
      await runAtomically(this.sender, release).catch(() => {});
    }
  }
}
