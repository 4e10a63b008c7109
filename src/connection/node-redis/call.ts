import { performance } from 'node:perf_hooks';
import type { OrmError } from '../../errors';
import { commandOptions } from './command-options';
import type { ClientViews } from './command-options';
import type { Argument, Reply } from '../connection';
import { commandFailure, notSent, timedOut } from './failures';
import { isNodeRedisError } from './library';
import type { CommandTarget, SocketClient } from './library';

/** node-redis keeps a timer for each distinct timeout, so timeouts are rounded up to this step. */
const TIMEOUT_STEP = 20;

/** Takes a call to a socket. */
export interface Route {
  /** Must not throw. */
  dispatch(call: Call): void;
  /** Told of a call that ran out of time. `patient` says that its socket is known to be busy, not dead. */
  overdue?(call: Call, patient: boolean): void;
  /** Why calls cannot be sent at the moment. */
  readonly outage?: OrmError | undefined;
}

export interface CallOwner {
  /** The time allowed to an ordinary call. */
  readonly timeout: number;
  viewsOf(client: SocketClient, pipelined: boolean): ClientViews;
  noteProgress(target: CommandTarget): void;
  release(call: Call): void;
  reportOverdue(call: Call): void;
}

/** One command from `send` to its reply, error or deadline, whichever comes first. */
export class Call {
  /** The client that has the command. Until there is one, nothing can have reached the server. */
  target: CommandTarget | undefined = undefined;
  /** Neighbours in the owner's list of unsettled calls. */
  previous: Call | undefined = undefined;
  next: Call | undefined = undefined;
  deadline: number;
  private settled = false;

  constructor(
    private readonly owner: CallOwner,
    readonly route: Route,
    readonly command: readonly Argument[],
    readonly key: string | undefined,
    private readonly binary: boolean,
    readonly pipelined: boolean,
    readonly allowed: number,
    private readonly resolve: (reply: Reply) => void,
    private readonly reject: (error: OrmError) => void,
  ) {
    this.deadline = Math.ceil(performance.now() + allowed);
  }

  /** Queues the command with the views' own timeout. */
  submitThrough(client: SocketClient, views: ClientViews): Promise<unknown> {
    this.target = client;
    return (this.binary ? views.binary : views.text).sendCommand(this.command);
  }

  /** Queues the command so that node-redis drops it if it stays unwritten for too long. */
  submit(client: SocketClient): Promise<unknown> {
    const pipelined = this.pipelined && client.isReady;
    const fitsViews =
      pipelined || Math.abs(this.deadline - performance.now() - this.owner.timeout) < TIMEOUT_STEP;
    return fitsViews && !this.settled
      ? this.submitThrough(client, this.owner.viewsOf(client, pipelined))
      : this.submitWithTimeLeft(client);
  }

  submitWithTimeLeft(target: CommandTarget): Promise<unknown> {
    const left = this.deadline - performance.now();
    if (left <= 0) this.expire();
    if (this.settled) return Promise.resolve();
    this.target = target;
    const timeout = Math.ceil(left / TIMEOUT_STEP) * TIMEOUT_STEP;
    return target.sendCommand(this.command, commandOptions(this.binary, timeout));
  }

  /** Settles as `reply` does. The result never rejects. */
  follow(reply: Promise<unknown>): Promise<void> {
    return reply.then(
      (value) => this.succeed(value),
      (error) => this.fail(error),
    );
  }

  succeed(reply: unknown): void {
    if (!this.finish()) return;
    if (this.pipelined && this.target) this.owner.noteProgress(this.target);
    // After a bulk load V8 allocates node-redis's queue entries as long-lived, and a dead one keeps its reply
    // through every young collection. Emptying that array cuts the reply loose.
    this.resolve((Array.isArray(reply) ? reply.splice(0) : reply) as Reply);
  }

  fail(error: unknown): void {
    if (!this.finish()) return;
    this.reject(commandFailure(error, this.command));
    if (isNodeRedisError(error, 'TimeoutError')) this.owner.reportOverdue(this);
  }

  /** For a step that includes getting a client: any failure before there is one means "not sent". */
  failUnsent(error: unknown): void {
    this.fail(this.target || isNodeRedisError(error, 'ErrorReply') ? error : notSent(this.command, error));
  }

  expire(): void {
    if (this.settled) return;
    if (this.target) this.fail(timedOut(this.command, this.allowed));
    else {
      this.failUnsent(
        this.route.outage ?? new Error(`No connection was ready within ${this.allowed} ms (commandTimeout)`),
      );
    }
    this.owner.reportOverdue(this);
  }

  private finish(): boolean {
    if (this.settled) return false;
    this.settled = true;
    this.owner.release(this);
    return true;
  }
}
