import { invalidOption } from '../failures';
import type { ClientOptions, NodeRedisModule } from './library';
import type { RedisOptions } from '../redis-options';

/** Where and how the library connects a client of its own. */
export interface Endpoint {
  /** For messages: it holds no credentials. */
  readonly address: string;
  readonly options: ClientOptions;
  readonly connectTimeout: number;
}

export function refuseOtherDatabase(database: number | string | null | undefined): void {
  if (Number(database ?? 0) === 0) return;
  throw invalidOption(
    `The query engine indexes database 0 only, and this connection uses database ${Number(database)}. ` +
      "Use database 0, and keep data apart with each entity's prefix.",
  );
}

export function refuseKeyPrefix(keyPrefix: unknown): void {
  if (keyPrefix === undefined || keyPrefix === null || String(keyPrefix) === '') return;
  throw invalidOption(
    "node-redis's keyPrefix applies neither to indexes nor to the keys in replies. " +
      'Use a client without it, and put the prefix in @Entity({ prefix }).',
  );
}

function parseUrl(redis: NodeRedisModule, url: string): ClientOptions {
  try {
    const parsed = redis.RedisClient.parseURL(url) as ClientOptions;
    if (url.startsWith('unix:')) return parsed;
    const { hostname, search, hash, searchParams } = new URL(url);
    // An unescaped ? or # in a password makes the start of the password pass for the host and port.
    if (hostname !== '' && !(search + hash).includes('@')) {
      return { ...parsed, database: parsed.database || Number(searchParams.get('db')) || undefined };
    }
  } catch {
    // The parser's error quotes the URL, password included, so it is not kept as a cause.
  }
  throw invalidOption(
    'url must look like redis://[user:password@]host[:port], rediss://… for TLS, unix:///path or memory://. ' +
      'Write a user or password that has special characters with encodeURIComponent.',
  );
}

/** Joins the URL and `clientOptions`; where both give a value, the URL's holds. */
export function resolveEndpoint(
  redis: NodeRedisModule,
  url: string,
  clientOptions: RedisOptions['clientOptions'],
  connectTimeout: number,
): Endpoint {
  const given: ClientOptions = clientOptions ?? {};
  const parsed = parseUrl(redis, url);
  refuseOtherDatabase(parsed.database || given.database);
  refuseKeyPrefix(given.keyPrefix);
  if (given.url !== undefined) throw invalidOption('Give url beside clientOptions, not inside it.');
  if (given.socket?.reconnectStrategy !== undefined) {
    throw invalidOption(
      'The library reconnects its own client for ever. For another reconnectStrategy, pass a client.',
    );
  }
  const tls = parsed.socket?.tls === true || given.socket?.tls === true;
  const socket = { connectTimeout, ...given.socket, ...parsed.socket, tls };
  const { path, host, port = 6379 } = socket as { path?: string; host?: string; port?: number };
  return {
    address: path ?? (host?.includes(':') ? `[${host}]:${port}` : `${host}:${port}`),
    connectTimeout,
    options: {
      ...given,
      username: parsed.username ?? given.username,
      password: parsed.password ?? given.password,
      socket: socket as ClientOptions['socket'],
    },
  };
}
