import { replyList, replyText } from '../reply';
import type { Argument, Reply, Sender, SendOptions } from '../sender';
import type { KnownServer } from '../server/known-server';
import { crossesSlots } from '../server/questions';
import { serverError } from '../server-errors';
import { isOneStep, SHARED_SCRIPT } from './write-scripts';

/** The server does nothing else during a script, so one holds little: about a millisecond of small entities. */
const MOST_STEPS = 32;
const MOST_BYTES = 16_384;
/** What the protocol adds to each argument. */
const FRAME_BYTES = 6;

interface Waiting {
  readonly command: readonly Argument[];
  readonly options: SendOptions;
  readonly resolve: (reply: Reply | Promise<Reply>) => void;
  readonly reject: (error: unknown) => void;
}

function sizeOf(command: readonly Argument[]): number {
  let size = 0;
  for (let at = 3; at < command.length; at++) size += command[at]!.length + FRAME_BYTES;
  return size;
}

function sharedCommand(steps: readonly Waiting[]): Argument[] {
  const shared: Argument[] = ['EVAL', SHARED_SCRIPT, ''];
  for (const { command } of steps)
    for (let at = 3, end = at + Number(command[2]); at < end; at++) shared.push(command[at]!);
  shared[2] = String(shared.length - 3);
  for (const { command } of steps) {
    const start = 3 + Number(command[2]);
    shared.push(String(command.length - start));
    for (let at = start; at < command.length; at++) shared.push(command[at]!);
  }
  return shared;
}

/**
 * Sends the atomic steps that a pipeline issues together in one script, as sending and hashing a script
 * costs the server half as much as a small write. Each step keeps its own guards, outcome and error.
 */
export class StepSharing {
  #sender: Sender | undefined;
  #waiting: Waiting[] = [];
  #size = 0;

  constructor(private readonly server: KnownServer) {}

  /** The connection must call `flush` before it sends anything, which keeps its commands in order. */
  on(sender: Sender): Sender {
    return {
      send: (command, options) => {
        const size = isOneStep(command) ? sizeOf(command) : Infinity;
        return size <= MOST_BYTES / 2 &&
          options?.key !== undefined &&
          !options.extraTime &&
          this.server.isSingle(options.key)
          ? this.#hold(sender, command, options, size)
          : sender.send(command, options);
      },
    };
  }

  flush(): void {
    const steps = this.#waiting;
    const [first] = steps;
    if (!first) return;
    const sender = this.#sender!;
    this.#waiting = [];
    this.#size = 0;
    if (steps.length === 1) return first.resolve(sender.send(first.command, first.options));
    sender
      .send(sharedCommand(steps), first.options)
      .then((reply) => {
        const replies = replyList(reply);
        let at = 0;
        for (const { command, resolve, reject } of steps) {
          const head = replies[at++];
          if (typeof head === 'number') resolve([0, ...replies.slice(at, (at += head))]);
          else if (Array.isArray(head)) resolve(head);
          else reject(serverError(replyText(head), command));
        }
      })
      .catch((error: unknown) => {
        if (crossesSlots(error)) this.server.note({ topology: 'hidden-shards' });
        for (const { reject } of steps) reject(error);
      });
  }

  #hold(sender: Sender, command: readonly Argument[], options: SendOptions, size: number): Promise<Reply> {
    const fits =
      sender === this.#sender &&
      options.binary === this.#waiting[0]?.options.binary &&
      this.#waiting.length < MOST_STEPS &&
      this.#size + size <= MOST_BYTES;
    if (!fits) this.flush();
    if (this.#waiting.length === 0) queueMicrotask(() => this.flush());
    this.#sender = sender;
    this.#size += size;
    return new Promise((resolve, reject) => this.#waiting.push({ command, options, resolve, reject }));
  }
}
