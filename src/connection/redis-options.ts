import type { RedisClientOptions } from 'redis';
import type { CommandEvent } from './tracing/command-event';

/**
 * A node-redis client, pool, cluster or sentinel, with any modules, protocol version and type mapping.
 *
 * @example
 * ```ts
 * async function open(client: NodeRedisClient): Promise<Database> {
 *   return connect({ client, entities: [User] });
 * }
 * ```
 */
export interface NodeRedisClient {
  readonly isOpen: boolean;
  readonly sendCommand: (...args: never[]) => Promise<unknown>;
}

/**
 * How to reach Redis: give `url` or `client`.
 *
 * @example
 * ```ts
 * const options: RedisOptions = {
 *   url: 'rediss://redis.example.com:6380',
 *   clientOptions: { username: 'app', password: process.env.REDIS_PASSWORD },
 *   commandTimeout: 2000,
 * };
 * await connect({ ...options, entities: [User] });
 * ```
 */
export interface RedisOptions {
  /** `redis://`, `rediss://` (TLS) or `unix://`. The URL of any cluster node opens the whole cluster. */
  readonly url?: string;
  /** A connected client that the caller owns: the library neither closes it nor listens to its errors. */
  readonly client?: NodeRedisClient;
  /** node-redis options for the client that `url` makes: TLS, credentials, `RESP` and so on. */
  readonly clientOptions?: Omit<RedisClientOptions<never, never, never, 2 | 3>, 'url' | 'keyPrefix'>;
  /** Milliseconds allowed for connecting, handshake included. 5000 by default. */
  readonly connectTimeout?: number;
  /** Milliseconds allowed for each command, from the call to the reply. 5000 by default. */
  readonly commandTimeout?: number;
  /** The most sockets that queries may open beside the first, to run side by side. 8 by default. For `url` only. */
  readonly querySockets?: number;
  /** Called once for each command, when it has been answered or has failed. What it throws fails no command. */
  readonly onCommand?: (event: CommandEvent) => unknown;
}
