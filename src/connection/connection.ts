import type { Sender } from './sender';
import type { KnownServer } from './server/known-server';

export type { Argument, Reply, Sender, SendOptions } from './sender';

/** What the library needs from a back end: node-redis in any of its forms, or the embedded engine. */
export interface Connection extends Sender {
  /** Only RESP3 replies warn of partial results. */
  readonly protocol: 2 | 3;
  /** Whether the client routes by slot. `server` also knows of shards behind one endpoint. */
  readonly clustered: boolean;
  readonly server: KnownServer;
  /** Whether commands on one key run in the order of the `send` calls. A pool's do not. */
  readonly ordered: boolean;
  /**
   * Runs `work` with a sender that pipelines in order, and whose commands do not time out while those
   * ahead of them are being answered. A pool lends one of its clients meanwhile.
   */
  pipeline<T>(work: (sender: Sender) => Promise<T>): Promise<T>;
  /**
   * One sender a primary, each bound to its node: for SCAN, and for cursors, which live on one node.
   * The first is the node that takes this connection's queries.
   */
  primaries(): Promise<Sender[]>;
  /** Closes what the library opened. Later commands reject with `CONNECTION_CLOSED`. */
  close(): Promise<void>;
}
