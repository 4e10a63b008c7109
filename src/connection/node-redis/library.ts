import type * as NodeRedis from 'redis';
import { OrmError } from '../../errors';
import type { Argument } from '../connection';

export type NodeRedisModule = typeof NodeRedis;
export type ClientOptions = NodeRedis.RedisClientOptions<never, never, never, 2 | 3>;

export interface CommandOptions {
  readonly typeMapping: object;
  /** How long the command may wait to be written; 0 for no limit. */
  readonly timeout: number;
  readonly asap: false;
}

/** Whatever takes a raw command. */
export interface CommandTarget {
  sendCommand(command: readonly Argument[], options?: CommandOptions): Promise<unknown>;
}

/** A node-redis client with one socket: on its own, or inside a pool, a cluster or a sentinel. */
export interface SocketClient extends CommandTarget {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  readonly options: {
    readonly RESP?: 2 | 3;
    readonly database?: number;
    readonly socket?: { readonly host?: string; readonly port?: number };
  };
  withCommandOptions(options: CommandOptions): CommandTarget;
  destroy(): void;
}

type ErrorClass = Extract<keyof NodeRedisModule, `${string}Error` | 'ErrorReply'>;

let loaded: NodeRedisModule | undefined;

/** node-redis is slow to load, and `memory://` does not need it. */
export async function loadNodeRedis(): Promise<NodeRedisModule> {
  const redis = loaded ?? (await import('redis'));
  if (!('RedisClient' in redis)) throw outdatedNodeRedis('The installed redis package');
  return (loaded = redis);
}

/** node-redis 5 ignores a view's reply types, so entities would come back with no fields. */
export function outdatedNodeRedis(what: string): OrmError {
  return new OrmError(
    'INVALID_OPTION',
    `${what} is older than node-redis 6.4, which redis-vector-orm needs. Run "npm install redis@^6.4".`,
  );
}

/** By class, which survives a minifier, or by name, which holds for a second copy of node-redis. */
export function isNodeRedisError(error: unknown, name: ErrorClass): error is Error {
  if (loaded && error instanceof loaded[name]) return true;
  for (let link = error; link instanceof Error; link = Object.getPrototypeOf(link)) {
    if (link.constructor.name === name) return true;
  }
  return false;
}
