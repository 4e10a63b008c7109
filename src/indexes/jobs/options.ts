import { OrmError } from '../../errors';
import { BOOLEAN, COUNT, FUNCTION, optionsProblem, rule, type OptionRules } from '../../options';

/**
 * What a synchronisation or a migration is doing. Later releases may add kinds.
 *
 * @example
 * ```ts
 * function show(progress: MigrationProgress): void {
 *   if (progress.kind === 'backfill') console.log(progress.index, Math.round(progress.fraction * 100));
 * }
 * ```
 */
export type MigrationProgress =
  | { kind: 'waiting'; holder: string }
  | { kind: 'migration'; name: string; direction: 'up' | 'down' }
  | { kind: 'backfill'; index: string; fraction: number; documents: number }
  | { kind: 'rewrite'; name: string; scanned: number; changed: number }
  | { kind: 'warning'; message: string };

/**
 * Progress and timing, for anything that works under a lock. Times are in milliseconds.
 *
 * @example
 * ```ts
 * const options: RunnerOptions = { onProgress: console.log, lockTimeout: 60_000 };
 * ```
 */
export interface RunnerOptions {
  /** Without it, warnings go to `process.emitWarning`. */
  onProgress?: (progress: MigrationProgress) => void;
  /** How long to wait for another process's lock. One hour by default. */
  lockTimeout?: number;
  /** How long a lock outlives a process that was killed. 10 seconds by default. */
  lease?: number;
  /** How long to wait for streams that still read the old index. 10 seconds by default. */
  drainTimeout?: number;
}

/**
 * Lets an index change go on where it would otherwise stop.
 *
 * @example
 * ```ts
 * const options: ApplyIndexOptions = { allowRejected: true };
 * ```
 */
export interface ApplyIndexOptions {
  /** Switch even if the new index lacks documents that the old one holds, or another tool's prefixes or fields. All stay stored. */
  allowRejected?: boolean;
  /** Replace another tool's index even if that fails open streams or, on a cluster, a moment's queries. */
  allowInterruption?: boolean;
  /** Go on although stored values would read as something else, as is right once they have been converted. */
  allowReinterpretation?: boolean;
  /** Go on although another index's prefix starts with this one's, or the reverse. The index's record keeps this. */
  allowOverlap?: boolean;
}

export type RunnerSettings = Required<RunnerOptions>;

const HOUR = 3_600_000;

export function warn(progress: MigrationProgress): void {
  if (progress.kind === 'warning') process.emitWarning(progress.message, 'RedisVectorOrmWarning');
}

export const APPLY_RULES: OptionRules = {
  allowRejected: BOOLEAN,
  allowInterruption: BOOLEAN,
  allowReinterpretation: BOOLEAN,
  allowOverlap: BOOLEAN,
};

const RUNNER_RULES: OptionRules = {
  onProgress: FUNCTION,
  lockTimeout: COUNT,
  lease: rule(
    'a whole number of milliseconds from 100 to 3,600,000',
    (value) => COUNT.accepts(value) && Number(value) >= 100 && Number(value) <= HOUR,
  ),
  drainTimeout: COUNT,
};

export function checkOptions(of: string, options: unknown, rules: OptionRules, required?: string[]): void {
  const problem = optionsProblem(options, rules, required);
  if (problem) throw new OrmError('INVALID_OPTION', `${of}: ${problem}`);
}

/** Checks the options of the call `of`, which has `ownRules` beside the common ones, and fills in the defaults. */
export function runnerSettings(
  of: string,
  options: RunnerOptions,
  ownRules: OptionRules = {},
): RunnerSettings {
  checkOptions(of, options, { ...RUNNER_RULES, ...ownRules });
  const { onProgress = warn, lockTimeout = HOUR, lease = 10_000, drainTimeout = 10_000 } = options;
  return { onProgress, lockTimeout, lease, drainTimeout };
}
