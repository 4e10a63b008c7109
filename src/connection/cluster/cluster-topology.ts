import { LIST_SLOTS } from './cluster-slots';
import type { Argument } from '../connection';
import type { CommandOptions, SocketClient } from '../node-redis/library';

export interface ClusterNode {
  readonly address: string;
  readonly host: string;
  readonly port: number;
  client?: SocketClient | undefined;
}

export interface Cluster {
  readonly isOpen: boolean;
  readonly masters: readonly ClusterNode[];
  nodeClient(node: ClusterNode): Promise<SocketClient>;
  getNodeClientForKey(key: string, isReadonly: false): Promise<SocketClient>;
  sendCommand(
    key: string | undefined,
    isReadonly: false,
    command: readonly Argument[],
    options?: CommandOptions,
  ): Promise<unknown>;
  /** node-redis has no public way to read the slot map again. */
  readonly _slots?: { rediscover?(startWith?: SocketClient): Promise<void> };
}

/**
 * node-redis reads the slot map again after a redirect or a broken socket. It does not notice a
 * primary that has gone silent, or a new primary whose keys this client has not touched.
 */
export class ClusterTopology {
  private refreshing: Promise<void> | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly timeout: number,
  ) {}

  /** Never rejects, and ends within the timeout. */
  refresh(): Promise<void> {
    return (this.refreshing ??= new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.timeout).unref();
      const done = (): void => {
        clearTimeout(timer);
        resolve();
      };
      this.rediscover().then(done, done);
    }).finally(() => (this.refreshing = undefined)));
  }

  /** Starts from a node that has just answered: asking a silent one would block every later refresh. */
  private async rediscover(): Promise<void> {
    const { cluster } = this;
    const answering = await Promise.any(
      cluster.masters.map(async (node) => {
        if (node.client?.isReady === false) throw new Error(`${node.address} is offline`);
        const client = await cluster.nodeClient(node);
        await client.sendCommand(LIST_SLOTS);
        return client;
      }),
    ).catch(() => undefined);
    if (cluster.isOpen) await cluster._slots?.rediscover?.(answering);
  }
}
