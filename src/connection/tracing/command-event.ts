import type { OrmError } from '../../errors';

/**
 * One command that has been answered or has failed, as `onCommand` and the `redis-vector-orm:command`
 * diagnostics channel get it.
 *
 * @example
 * ```ts
 * function logSlow({ text, duration }: CommandEvent): void {
 *   if (duration > 50) console.warn(`${duration.toFixed(0)} ms: ${text}`);
 * }
 * await connect({ url: 'redis://localhost:6379', entities: [User], onCommand: logSlow });
 * ```
 */
export interface CommandEvent {
  /** In capitals, such as `HSET` or `FT.SEARCH`. A write of several commands is an `EVAL`. */
  readonly name: string;
  /** The `name` of the entity whose key or index the command names, if it names one. */
  readonly entity: string | undefined;
  /** The command on one line, for a log. Long values are cut, and passwords, secret fields and vectors are left out. */
  readonly text: string;
  /** Milliseconds from the call to the reply. */
  readonly duration: number;
  /** Why the command failed. The library expects some failures, so not each one reaches a caller. */
  readonly error: OrmError | undefined;
}
