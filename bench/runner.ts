import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { idAt } from './data/items';
import { ownName, serverSeconds, type Target, untilIdle } from './target';
import type { ContenderName, Dataset, Task, WorkerSample } from './worker';

const WORKER = join(__dirname, '.out/worker.js');
const DELETE_BATCH = 5000;

/** Compiles the worker, so that it runs on plain Node against the built package, as a service would. */
export function buildWorker(): void {
  buildSync({
    entryPoints: [join(__dirname, 'worker.ts')],
    outfile: WORKER,
    bundle: true,
    platform: 'node',
    packages: 'external',
    external: ['redis-vector-orm'],
  });
}

export interface Sample extends WorkerSample {
  serverSeconds: number;
}

/** A contender's process, with keys and an index of its own. */
export class Runner {
  readonly #name = ownName();
  readonly #child: ChildProcess;
  #loaded = 0;

  constructor(
    readonly contender: ContenderName,
    dataset: Dataset,
    private readonly target: Target,
    { reads, width }: { reads?: Runner; width?: number } = {},
  ) {
    const setup = { url: target.url, dataset, name: this.#name, readName: (reads ?? this).#name, width };
    this.#child = fork(WORKER, [contender, JSON.stringify(setup)], {
      execArgv: [],
    });
  }

  async run(task: Task): Promise<Sample> {
    const before = await serverSeconds(this.target);
    const sample = await this.#ask(task);
    if (task.kind === 'load') await untilIdle(this.target);
    return { ...sample, serverSeconds: (await serverSeconds(this.target)) - before };
  }

  #ask(task: Task): Promise<WorkerSample> {
    return new Promise((resolve, reject) => {
      const died = (): void => reject(new Error(`The ${this.contender} process ended during ${task.kind}.`));
      this.#child.once('exit', died).once('message', (sample) => {
        this.#child.off('exit', died);
        resolve(sample as WorkerSample);
      });
      this.#child.send(task, (error) => error && reject(error));
    });
  }

  /** Loads into a new, empty index. */
  async load(size: number): Promise<Sample> {
    await this.clear();
    if (this.target.server.abilities.queries) await this.run({ kind: 'createIndex' });
    this.#loaded = size;
    return this.run({ kind: 'load', size });
  }

  async clear(): Promise<void> {
    if (this.#loaded > 0 && this.target.server.abilities.queries && this.#child.connected)
      await this.run({ kind: 'dropIndex' });
    for (let start = 0; start < this.#loaded; start += DELETE_BATCH) {
      const keys = Array.from(
        { length: Math.min(DELETE_BATCH, this.#loaded - start) },
        (_, offset) => `${this.#name}:${idAt(start + offset)}`,
      );
      await this.target.db.command(['DEL', ...keys]);
    }
    this.#loaded = 0;
  }

  async stop(): Promise<void> {
    await this.clear();
    if (!this.#child.connected) return;
    await this.run({ kind: 'close' });
    this.#child.disconnect();
  }
}
