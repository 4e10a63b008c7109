import { messageOf } from '../../errors';
import type { Call, Route } from './call';
import type { SocketClient } from './library';
import type { Transport } from './transport';

export interface Sentinel {
  readonly isOpen: boolean;
  _execute(isReadonly: false, task: (client: SocketClient) => Promise<void>): Promise<unknown>;
}

const addressOf = ({ options: { socket } }: SocketClient): string => `${socket?.host}:${socket?.port}`;

/**
 * A sentinel's `sendCommand` sends a command again when the socket dies under it, which can apply a
 * write twice. This runs commands through the layer below and hides such failures from the retry loop.
 */
export class SentinelTransport implements Transport {
  readonly kind = 'sentinel';

  constructor(private readonly sentinel: Sentinel) {}

  get isOpen(): boolean {
    return this.sentinel.isOpen;
  }

  dispatch(call: Call): void {
    this.onPrimary(call, (client) => this.attempt(call, client));
  }

  /** A cursor means nothing to another server, so the route stays with the primary that it met first. */
  primaries(): Promise<Route[]> {
    let address: string | undefined;
    const dispatch = (call: Call): void =>
      this.onPrimary(call, async (client) => {
        address ??= addressOf(client);
        if (address === addressOf(client)) return this.attempt(call, client);
        call.failUnsent(new Error(`${address} is no longer the primary; start the work again`));
      });
    return Promise.resolve([{ dispatch }]);
  }

  private onPrimary(call: Call, task: (client: SocketClient) => Promise<void>): void {
    this.sentinel._execute(false, task).catch((error) => call.failUnsent(error));
  }

  private attempt(call: Call, client: SocketClient): Promise<void> {
    return call.submit(client).then(
      (reply) => call.succeed(reply),
      (error) => {
        if (!messageOf(error).startsWith('READONLY')) return call.fail(error);
        // A demoted primary applied nothing, so the sentinel may find the new one and try there.
        call.target = undefined;
        throw error;
      },
    );
  }
}
