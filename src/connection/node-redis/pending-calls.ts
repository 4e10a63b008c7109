import { performance } from 'node:perf_hooks';
import { Call } from './call';
import type { CallOwner, Route } from './call';
import { clientViews } from './command-options';
import type { ClientViews } from './command-options';
import type { Argument, Reply, SendOptions } from '../connection';
import type { CommandTarget, SocketClient } from './library';

/** Lets replies that arrived while the event loop was blocked be read before their calls are given up. */
const GRACE = 50;
/** How many timeouts a pipelined command may wait in node-redis's queue for room on the socket. */
const BACKLOG_TIMEOUTS = 12;
export const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Holds every unsettled call to its deadline with one timer. node-redis's own timeout does not cover
 * the wait for a pool's client, a cluster's node or a sentinel's primary.
 *
 * A pipelined call's time starts again with each reply ahead of it on its socket: a thousand writes to
 * a large vector index take a healthy server longer than any one timeout.
 */
export class PendingCalls implements CallOwner {
  /** The newest of a linked list, which costs each command far less than a Set. */
  private last: Call | undefined;
  private readonly views = new WeakMap<SocketClient, ClientViews>();
  private readonly pipelineViews = new WeakMap<SocketClient, ClientViews>();
  private readonly lastProgress = new WeakMap<CommandTarget, number>();
  private timer: NodeJS.Timeout | undefined;
  private wakeAt = Infinity;
  private longCalls = 0;
  private onIdle: (() => void) | undefined;

  constructor(readonly timeout: number) {}

  start(
    route: Route,
    command: readonly Argument[],
    options?: SendOptions,
    pipelined = false,
  ): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const allowed = Math.min(this.timeout + (options?.extraTime || 0), LONGEST_TIMER);
      const binary = options?.binary === true;
      const call = new Call(this, route, command, options?.key, binary, pipelined, allowed, resolve, reject);
      call.previous = this.last;
      if (this.last) this.last.next = call;
      this.last = call;
      if (allowed > this.timeout) this.longCalls++;
      if (call.deadline < this.wakeAt) this.wake(call.deadline);
      route.dispatch(call);
    });
  }

  viewsOf(client: SocketClient, pipelined: boolean): ClientViews {
    const cache = pipelined ? this.pipelineViews : this.views;
    let views = cache.get(client);
    if (!views) {
      views = clientViews(client, Math.min(this.timeout * (pipelined ? BACKLOG_TIMEOUTS : 1), LONGEST_TIMER));
      cache.set(client, views);
    }
    return views;
  }

  noteProgress(target: CommandTarget): void {
    this.lastProgress.set(target, Math.floor(performance.now()));
  }

  release(call: Call): void {
    const { previous, next } = call;
    if (previous) previous.next = next;
    if (next) next.previous = previous;
    else this.last = previous;
    call.previous = call.next = undefined;
    if (call.allowed > this.timeout) this.longCalls--;
    if (!this.last) this.onIdle?.();
  }

  reportOverdue(call: Call): void {
    const behindLongCall = this.longCalls > 0 && call.allowed <= this.timeout;
    call.route.overdue?.(call, behindLongCall || this.deadlineFromProgress(call) > performance.now());
  }

  /** Waits for the calls to settle, for no longer than one timeout, and fails the rest with `error`. */
  async drain(error: () => unknown): Promise<void> {
    if (this.last) {
      let limit: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.onIdle = resolve;
        limit = setTimeout(resolve, Math.min(this.timeout + 2 * GRACE, LONGEST_TIMER));
      });
      clearTimeout(limit);
    }
    for (const call of this.oldestFirst()) call.fail(error());
    clearTimeout(this.timer);
  }

  /** The call's deadline if it is counted from the last pipelined reply on its socket. */
  private deadlineFromProgress({ target, allowed }: Call): number {
    return ((target && this.lastProgress.get(target)) ?? -Infinity) + allowed;
  }

  private oldestFirst(): Call[] {
    const calls: Call[] = [];
    for (let call = this.last; call; call = call.previous) calls.push(call);
    return calls.reverse();
  }

  private wake(at: number): void {
    clearTimeout(this.timer);
    this.wakeAt = at;
    this.timer = setTimeout(
      () => {
        const due = performance.now();
        this.timer = setTimeout(() => this.expire(due), GRACE).unref();
      },
      Math.max(1, at - performance.now()),
    ).unref();
  }

  private expire(due: number): void {
    let next = Infinity;
    for (const call of this.oldestFirst()) {
      if (call.pipelined) call.deadline = Math.max(call.deadline, this.deadlineFromProgress(call));
      if (call.deadline <= due) call.expire();
      else next = Math.min(next, call.deadline);
    }
    this.wakeAt = Infinity;
    if (next < Infinity) this.wake(next);
  }
}
