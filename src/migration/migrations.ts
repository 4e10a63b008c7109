import type { Embed } from '../codec/embedder';
import { BOOLEAN } from '../options';
import type { Migration } from './define-migration';
import { failure } from '../indexes/jobs/failure';
import {
  checkSource,
  findMigrations,
  type KnownMigration,
  type MigrationSource,
} from './files/migration-source';
import type { ProvidedModules } from './files/evaluate';
import type { Job } from '../indexes/index-steps';
import { Lease } from '../indexes/jobs/lease';
import type { Namespaced } from '../indexes/jobs/namespaced';
import { Ledger, readLedger, type Direction, type LedgerContent } from './ledger';
import { runnerSettings, type RunnerOptions } from '../indexes/jobs/options';
import { performer } from './perform-step';
import { recordKey } from '../indexes/jobs/records';
import { refuseObstacles, statusOf, type MigrationStatus } from './status';
import { describeStep, walk } from './steps';

export type { MigrationSource };

/**
 * The options of `db.migrations.run()` and `revert()`.
 *
 * @example
 * ```ts
 * const options: MigrationRunOptions = { dryRun: true };
 * await db.migrations.run(options);
 * ```
 */
export interface MigrationRunOptions extends RunnerOptions {
  /** Lists the steps and changes nothing. */
  dryRun?: boolean;
}

/**
 * A migration that was run or reverted.
 *
 * @example
 * ```ts
 * const applied: MigrationResult[] = await db.migrations.run();
 * ```
 */
export interface MigrationResult {
  readonly name: string;
  /** What it did, in words. */
  readonly steps: readonly string[];
}

export interface MigrationHooks {
  readonly embed?: Embed;
  readonly afterRun?: () => void;
}

/** The migrations that are due, all loaded before the first runs so that a broken file changes nothing. */
async function due(
  known: readonly KnownMigration[],
  content: LedgerContent,
  direction: Direction,
): Promise<[KnownMigration, Migration][]> {
  refuseObstacles(await statusOf(known, content), direction);
  const applied = content.applied.map(({ name }) => name);
  const chosen = known.filter(({ name }) =>
    direction === 'up' ? !applied.includes(name) : name === applied.at(-1),
  );
  const loaded: [KnownMigration, Migration][] = [];
  for (const file of chosen) {
    const migration = await file.load();
    if (!migration[direction]) {
      throw failure(
        `The migration ${file.name} has no down, so it cannot be reverted. Undo it with a new migration.`,
      );
    }
    loaded.push([file, migration]);
  }
  return loaded;
}

/**
 * Runs the migrations that `connect({ migrations })` names: `db.migrations`. Any number of processes
 * may do so at once; they take turns, and each migration is applied once.
 *
 * @example
 * ```ts
 * const migrations: Migrations = db.migrations;
 * await migrations.run();
 * ```
 */
export class Migrations {
  readonly #connection: Namespaced;
  readonly #source: MigrationSource | undefined;
  readonly #provided: ProvidedModules | undefined;
  readonly #hooks: MigrationHooks;

  /** @internal */
  constructor(
    connection: Namespaced,
    source: MigrationSource | undefined,
    provided?: ProvidedModules,
    hooks: MigrationHooks = {},
  ) {
    if (source !== undefined) checkSource(source);
    this.#connection = connection;
    this.#source = source;
    this.#provided = provided;
    this.#hooks = hooks;
  }

  /** Applies the pending migrations in order, and resolves to those that this call applied. */
  run(options: MigrationRunOptions = {}): Promise<MigrationResult[]> {
    return this.#migrate('up', options);
  }

  /** Reverts the last applied migration. Resolves to `null` where there is none. */
  async revert(options: MigrationRunOptions = {}): Promise<MigrationResult | null> {
    return (await this.#migrate('down', options))[0] ?? null;
  }

  /** Every migration in order. It takes no lock, and so answers while another process works. */
  async status(): Promise<MigrationStatus[]> {
    const known = await findMigrations(this.#source, this.#provided);
    return statusOf(known, await readLedger(this.#connection, this.#ledgerName));
  }

  get #ledgerName(): string {
    return checkSource(this.#source).ledger ?? 'default';
  }

  async #migrate(direction: Direction, options: MigrationRunOptions): Promise<MigrationResult[]> {
    const connection = this.#connection;
    const settings = runnerSettings(direction === 'up' ? 'run' : 'revert', options, { dryRun: BOOLEAN });
    const known = await findMigrations(this.#source, this.#provided);
    if (options.dryRun) return this.#walkAll(known, direction);
    return new Lease(connection, recordKey('ledger', this.#ledgerName, connection.namespace), settings)
      .hold((lease) => this.#walkAll(known, direction, { connection, settings, lease }))
      .finally(this.#hooks.afterRun);
  }

  /** A dry run has no job. */
  async #walkAll(
    known: readonly KnownMigration[],
    direction: Direction,
    job?: Job,
  ): Promise<MigrationResult[]> {
    const content = await readLedger(this.#connection, this.#ledgerName);
    const chosen = await due(known, content, direction);
    const ledger = job && new Ledger(job, this.#ledgerName, content);
    const run = ledger && { job, ledger, embed: this.#hooks.embed, known };
    const { unfinished } = content;
    if (unfinished && !known.some(({ name }) => name === unfinished.name)) await ledger?.abandon();
    const results: MigrationResult[] = [];
    for (const [file, migration] of chosen) {
      const { name } = file;
      job?.settings.onProgress({ kind: 'migration', name, direction });
      const steps = await walk(name, migration, direction, run && performer(run, name, direction));
      await ledger?.finish(file, direction);
      results.push({ name, steps: steps.map(describeStep) });
    }
    return results;
  }
}
