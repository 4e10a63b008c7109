import type { SocketClient } from './library';
import type { Transport } from './transport';

/** A caller's plain client. node-redis keeps an overdue command's place, so its late reply is dropped. */
export function clientTransport(client: SocketClient): Transport {
  return {
    kind: 'client',
    get isOpen() {
      return client.isOpen;
    },
    dispatch: (call) => void call.follow(call.submit(client)),
  };
}
