import { hasFault } from '../../engine/faults';
import { ConnectionError } from '../../errors';
import type { Route } from './call';
import type { Argument, Connection, Reply, Sender, SendOptions } from '../connection';
import { closedError } from '../failures';
import { PendingCalls } from './pending-calls';
import type { QuerySockets } from './query-sockets';
import { StepSharing } from '../scripts/step-sharing';
import { startOfQuery } from '../search/query-script';
import { KnownServer } from '../server/known-server';
import { sharedSocketRefusal } from '../shared-socket';
import type { CommandWatch } from '../tracing/command-watch';
import type { Transport } from './transport';

const cutShort = (): ConnectionError =>
  new ConnectionError(
    'CONNECTION_LOST',
    'The connection was closed before Redis answered. A write may or may not have been applied.',
  );

/** A connection over any of node-redis's forms. */
export class RedisConnection implements Connection {
  readonly clustered: boolean;
  readonly ordered: boolean;
  // Truly private, so that logging a database never prints the client's password.
  readonly #transport: Transport;
  readonly #pending: PendingCalls;
  readonly #server: KnownServer;
  readonly #watch: CommandWatch;
  readonly #sharing: StepSharing;
  readonly #sockets: QuerySockets | undefined;
  #closing: Promise<void> | undefined;

  constructor(
    transport: Transport,
    readonly protocol: 2 | 3,
    commandTimeout: number,
    watch: CommandWatch,
    sockets?: QuerySockets,
  ) {
    this.clustered = transport.kind === 'cluster';
    this.ordered = transport.kind !== 'pool';
    this.#transport = transport;
    this.#watch = watch;
    this.#sockets = sockets;
    this.#pending = new PendingCalls(commandTimeout);
    this.#server = new KnownServer({ topology: this.clustered ? 'cluster' : 'unknown' }, this);
    this.#sharing = new StepSharing(this.#server);
  }

  get server(): KnownServer {
    return this.#server;
  }

  send(command: readonly Argument[], options?: SendOptions): Promise<Reply> {
    return this.#sockets && this.#isSpread(command)
      ? this.#sockets.run((route) => this.#send(route, command, options))
      : this.#send(this.#transport, command, options);
  }

  async pipeline<T>(work: (sender: Sender) => Promise<T>): Promise<T> {
    const lease = this.#transport.lend?.();
    if (!lease) return work(this.#sharing.on(this.#senderOn(this.#transport, true)));
    try {
      await this.#start(lease.acquire, ['pipeline']);
      return await work(this.#sharing.on(this.#senderOn(lease.route, true)));
    } finally {
      this.#sharing.flush();
      lease.release();
    }
  }

  async primaries(): Promise<Sender[]> {
    const routes = await this.#transport.primaries?.(this);
    return routes?.map((route) => this.#senderOn(route)) ?? [this];
  }

  close(): Promise<void> {
    this.#sharing.flush();
    return (this.#closing ??= this.#pending.drain(cutShort).then(() => {
      this.#sockets?.destroy();
      this.#transport.destroy?.();
    }));
  }

  /** Whether it is a query on a server with worker threads. An older cluster needs a check before each. */
  #isSpread(command: readonly Argument[]): boolean {
    const name = command[startOfQuery(command)];
    if (name !== 'FT.SEARCH' && name !== 'FT.AGGREGATE' && name !== 'FT.PROFILE') return false;
    const facts = this.#server.last;
    return this.clustered ? !hasFault(facts, 'asksEachRange') : facts.workers !== 0;
  }

  #senderOn(route: Route, pipelined = false): Sender {
    return { send: (command, options) => this.#send(route, command, options, pipelined) };
  }

  #send(
    route: Route,
    command: readonly Argument[],
    options?: SendOptions,
    pipelined = false,
  ): Promise<Reply> {
    this.#sharing.flush();
    return this.#watch.isOn
      ? this.#watch.follow(command, () => this.#start(route, command, options, pipelined))
      : this.#start(route, command, options, pipelined);
  }

  #start(
    route: Route,
    command: readonly Argument[],
    options?: SendOptions,
    pipelined = false,
  ): Promise<Reply> {
    const refusal = this.#closing || !this.#transport.isOpen ? closedError() : sharedSocketRefusal(command);
    return refusal ? Promise.reject(refusal) : this.#pending.start(route, command, options, pipelined);
  }
}
