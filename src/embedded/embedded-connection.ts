import { scheduler } from 'node:timers/promises';
import type { Argument, Connection, Reply, Sender, SendOptions } from '../connection/connection';
import { closedError } from '../connection/failures';
import { StepSharing } from '../connection/scripts/step-sharing';
import type { ServerFacts } from '../connection/server/facts';
import { KnownServer } from '../connection/server/known-server';
import { serverError } from '../connection/server-errors';
import { sharedSocketRefusal } from '../connection/shared-socket';
import { CommandWatch } from '../connection/tracing/command-watch';
import { messageOf, OrmError, ServerError } from '../errors';
import { type Protocol, toReply } from './answer';
import { toBytes, toText } from './bytes';
import { dispatch } from './dispatch';
import { Refusal, Unsupported } from './refusal';
import { Server } from './server';

/** The versions that it mirrors. It has one thread, so no query needs a script. */
const FACTS: ServerFacts = {
  product: 'memory',
  version: '8.0.2',
  search: [80_002],
  json: [80_002],
  topology: 'single',
  workers: 0,
  timeout: 0,
  scripts: false,
};

function reported(error: unknown, command: readonly Argument[]): OrmError {
  if (error instanceof OrmError) return error;
  if (error instanceof Refusal) return serverError(toText(error.message), command);
  if (error instanceof Unsupported) {
    const reply = `memory:// does not support ${toText(error.message)}`;
    return new ServerError('UNSUPPORTED', `${reply}. Connect to a Redis server for that.`, reply);
  }
  return serverError(`ERR ${messageOf(error)}`, command, error);
}

class EmbeddedConnection implements Connection {
  readonly clustered = false;
  readonly ordered = true;
  readonly server = new KnownServer(FACTS);
  private readonly sharing = new StepSharing(this.server);
  private engine: Server | undefined = new Server();
  private turn: Promise<void> | undefined;

  constructor(
    readonly protocol: Protocol,
    private readonly watch: CommandWatch,
  ) {}

  send(command: readonly Argument[], options?: SendOptions): Promise<Reply> {
    this.sharing.flush();
    return this.watch.isOn
      ? this.watch.follow(command, () => this.run(command, options))
      : this.run(command, options);
  }

  private async run(command: readonly Argument[], options?: SendOptions): Promise<Reply> {
    try {
      if (!this.engine) throw closedError();
      // What a connection to Redis would refuse must not pass in a test.
      const refusal = sharedSocketRefusal(command);
      if (refusal) throw refusal;
      this.engine.tick();
      return toReply(dispatch(command.map(toBytes), this.engine, this.protocol), options?.binary ?? false);
    } catch (error) {
      throw reported(error, command);
    } finally {
      await this.nextTurn();
    }
  }

  async pipeline<T>(work: (sender: Sender) => Promise<T>): Promise<T> {
    return work(this.sharing.on(this));
  }

  async primaries(): Promise<Sender[]> {
    return [this];
  }

  async close(): Promise<void> {
    this.sharing.flush();
    this.engine = undefined;
    await this.turn;
  }

  /**
   * Replies wait for the event loop, as a socket's do, so that a loop of commands cannot starve timers.
   * Fake clocks replace setImmediate but leave this alone.
   */
  private nextTurn(): Promise<void> {
    return (this.turn ??= scheduler.yield().then(() => (this.turn = undefined)));
  }
}

/** Starts an empty server of its own, whose data lasts until the connection closes. */
export function openEmbedded(protocol: Protocol = 3, watch = new CommandWatch()): Connection {
  return new EmbeddedConnection(protocol, watch);
}
