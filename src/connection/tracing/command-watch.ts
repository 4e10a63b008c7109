import { channel } from 'node:diagnostics_channel';
import { performance } from 'node:perf_hooks';
import { messageOf, type OrmError } from '../../errors';
import { startOfQuery } from '../search/query-script';
import type { Argument, Reply } from '../sender';
import type { CommandEvent } from './command-event';
import { commandText } from './command-text';
import type { Secrets } from './secrets';

const CHANNEL = channel('redis-vector-orm:command');

/** Where a command names its index or first key, if that is not right after its own name. */
const SUBJECT_AT: Readonly<Record<string, number>> = { EVAL: 3, 'FT.CURSOR': 2, SCAN: 3 };

/** What follows an entity's index name in the name of an alias or of a built index. */
const INDEX_SUFFIX = /^(@.*|__[0-9a-f]{12})?$/s;

/** An entity by its name, its key prefix and the name of its index. */
export interface WatchedEntity {
  readonly name: string;
  readonly prefix: string;
  readonly index: { readonly name: string };
  readonly secrets?: Secrets;
}

/** Tells `onCommand` and the diagnostics channel of a connection's commands. */
export class CommandWatch {
  #hasWarned = false;

  constructor(
    private readonly listener?: (event: CommandEvent) => unknown,
    private readonly entities: readonly WatchedEntity[] = [],
  ) {}

  get isOn(): boolean {
    return this.listener !== undefined || CHANNEL.hasSubscribers;
  }

  /** Runs `send`, and reports how it ended before its caller hears. */
  async follow(command: readonly Argument[], send: () => Promise<Reply>): Promise<Reply> {
    const started = performance.now();
    let error: OrmError | undefined;
    try {
      return await send();
    } catch (failure) {
      throw (error = failure as OrmError);
    } finally {
      this.#report(command.slice(startOfQuery(command)), performance.now() - started, error);
    }
  }

  #report(command: readonly Argument[], duration: number, error: OrmError | undefined): void {
    const name = String(command[0] ?? '').toUpperCase();
    const event = {
      name,
      entity: this.#entityOf(name, command),
      text: commandText(
        command,
        this.entities.flatMap(({ secrets }) => secrets ?? []),
      ),
      duration,
      error,
    };
    CHANNEL.publish(event);
    try {
      const result = this.listener?.(event);
      if (result instanceof Promise) result.catch((failure: unknown) => this.#warn(failure));
    } catch (failure) {
      this.#warn(failure);
    }
  }

  #entityOf(name: string, command: readonly Argument[]): string | undefined {
    const subject = String(command[SUBJECT_AT[name] ?? 1] ?? '');
    return this.entities.find(({ prefix, index }) =>
      name.startsWith('FT.')
        ? subject.startsWith(index.name) && INDEX_SUFFIX.test(subject.slice(index.name.length))
        : subject.startsWith(prefix),
    )?.name;
  }

  #warn(failure: unknown): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    process.emitWarning(`onCommand failed, and its later failures are not shown: ${messageOf(failure)}`);
  }
}
