import { messageOf } from '../../errors';
import type { OrmError } from '../../errors';
import type { Call } from './call';
import { clientViews } from './command-options';
import type { ClientViews } from './command-options';
import { dial, reconnectPause } from './dial';
import type { Endpoint } from './endpoint';
import { connectFailure } from './failures';
import { invalidOption } from '../failures';
import type { NodeRedisModule, SocketClient } from './library';
import type { Transport } from './transport';

interface Link {
  readonly client: SocketClient;
  readonly views: ClientViews;
}

/**
 * The library's own connection to one server. Each socket gets a new node-redis client, so nothing
 * that was queued for a dead socket is ever written to the next, and no late reply is ever read.
 */
export class OwnClient implements Transport {
  readonly kind = 'client';
  isOpen = true;
  outage: OrmError | undefined;
  private link: Link | undefined;
  private readonly waiting = new Set<Call>();
  private hangUp: (() => void) | undefined;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly redis: NodeRedisModule,
    private readonly endpoint: Endpoint,
  ) {}

  /** One attempt. After a success, a lost socket is replaced until `destroy`. */
  async connect(): Promise<void> {
    // Only a signal ends a socket that is still connecting.
    const abort = new AbortController();
    const client = this.createClient(abort.signal);
    const socketClient = client as unknown as SocketClient;
    client.on('error', () => undefined); // Each failure also reaches the calls that it affects.
    client.on('terminated', (cause) => this.lose(socketClient, cause));
    const hangUp = (this.hangUp = (): void => {
      client.destroy();
      abort.abort();
    });
    try {
      await dial(this.endpoint, async () => {
        await client.connect();
        // A restarted server accepts connections before it has loaded its data.
        await client.sendCommand(['PING']).catch((error) => {
          if (!client.isReady || messageOf(error).startsWith('LOADING')) throw error;
        });
      });
    } catch (error) {
      hangUp();
      throw error;
    }
    // No timeout of node-redis's: an overdue call ends the client, and its queue with it.
    this.link = { client: socketClient, views: clientViews(socketClient, 0) };
    this.outage = undefined;
    for (const call of this.waiting) this.dispatch(call);
    this.waiting.clear();
  }

  dispatch(call: Call): void {
    if (this.link) void call.follow(call.submitThrough(this.link.client, this.link.views));
    else if (this.endpoint.options.disableOfflineQueue) call.failUnsent(this.outage);
    else this.waiting.add(call);
  }

  overdue(call: Call, patient: boolean): void {
    this.waiting.delete(call);
    if (patient || !this.link || call.target !== this.link.client) return;
    this.lose(this.link.client, new Error('it stopped answering'));
    this.hangUp?.();
  }

  destroy(): void {
    this.isOpen = false;
    this.link = undefined;
    clearTimeout(this.retry);
    this.hangUp?.();
  }

  private createClient(signal: AbortSignal): ReturnType<NodeRedisModule['createClient']> {
    const { options } = this.endpoint;
    try {
      return this.redis.createClient({
        ...options,
        socket: { ...options.socket, reconnectStrategy: false, signal },
      } as never);
    } catch (error) {
      throw invalidOption(`node-redis refused clientOptions: ${messageOf(error)}`);
    }
  }

  private lose(client: SocketClient, cause: unknown): void {
    if (client !== this.link?.client) return;
    this.link = undefined;
    this.outage = connectFailure(cause, this.endpoint.address);
    this.reconnect(0);
  }

  private reconnect(attempts: number): void {
    if (!this.isOpen) return;
    this.retry = setTimeout(() => {
      this.hangUp?.();
      this.connect().catch((error: OrmError) => {
        this.outage = error;
        if (error.code === 'AUTH_FAILED') {
          for (const call of this.waiting) call.fail(error);
          this.waiting.clear();
        }
        this.reconnect(attempts + 1);
      });
    }, reconnectPause(attempts));
  }
}
