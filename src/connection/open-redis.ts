import { describeValue } from '../options';
import { openCluster } from './cluster/own-cluster';
import type { Connection } from './connection';
import { invalidOption } from './failures';
import { adoptClient } from './callers-client';
import { dial } from './node-redis/dial';
import { refuseOtherDatabase, resolveEndpoint } from './node-redis/endpoint';
import { greet } from './node-redis/greeting';
import { loadNodeRedis } from './node-redis/library';
import { OwnClient } from './node-redis/own-client';
import { LONGEST_TIMER } from './node-redis/pending-calls';
import { QuerySockets, type SocketSource } from './node-redis/query-sockets';
import { RedisConnection } from './node-redis/redis-connection';
import type { Transport } from './node-redis/transport';
import { type NodeRedisClient, RedisOptions } from './redis-options';
import { CommandWatch, type WatchedEntity } from './tracing/command-watch';

export type { RedisOptions };

const DEFAULT_TIMEOUT = 5000;
const DEFAULT_QUERY_SOCKETS = 8;

interface Opened {
  readonly transport: Transport;
  readonly protocol: 2 | 3;
  /** Only the library's own client can have more sockets. */
  readonly source?: SocketSource;
}

function timeoutOption(options: RedisOptions, name: 'connectTimeout' | 'commandTimeout'): number {
  const value = options[name] ?? DEFAULT_TIMEOUT;
  if (typeof value === 'number' && value >= 1 && value <= LONGEST_TIMER) return Math.ceil(value);
  throw invalidOption(`${name} must be a number of milliseconds from 1 to ${LONGEST_TIMER}.`);
}

async function openUrl(url: string, { clientOptions }: RedisOptions, timeout: number): Promise<Opened> {
  const redis = await loadNodeRedis();
  const endpoint = resolveEndpoint(redis, url, clientOptions, timeout);
  const own = new OwnClient(redis, endpoint);
  const deadline = performance.now() + timeout;
  const timeLeft = (): number => Math.max(1, Math.round(deadline - performance.now()));
  try {
    await own.connect();
    const { protocol, clustered } = await dial(endpoint, () => greet(own, timeout, false), timeLeft());
    const source = { address: () => endpoint.address, create: () => new OwnClient(redis, endpoint) };
    if (!clustered) return { transport: own, protocol, source };
    own.destroy();
    const cluster = await openCluster(redis, endpoint, timeLeft());
    return { transport: cluster, protocol, source: cluster.socketSource(redis, endpoint) };
  } catch (error) {
    own.destroy();
    throw error;
  }
}

async function openClient(client: NodeRedisClient, timeout: number): Promise<Opened> {
  const transport = adoptClient(client, timeout);
  await loadNodeRedis();
  const isCluster = transport.kind === 'cluster';
  const { protocol, clustered, database } = await dial(
    { address: "the client's address", connectTimeout: timeout },
    () => greet(transport, timeout, !isCluster),
  );
  refuseOtherDatabase(database);
  if (clustered && !isCluster) {
    throw invalidOption(
      "This client reaches one node of a cluster. Pass a client made with createCluster(), or the node's url.",
    );
  }
  return { transport, protocol };
}

/** Connects to the server at `url`, or checks and wraps the caller's `client`. */
export async function openRedis(
  options: RedisOptions,
  entities?: readonly WatchedEntity[],
): Promise<Connection> {
  const { url, client, clientOptions, querySockets = DEFAULT_QUERY_SOCKETS } = options;
  const connectTimeout = timeoutOption(options, 'connectTimeout');
  const commandTimeout = timeoutOption(options, 'commandTimeout');
  if (url && client) throw invalidOption('Give url or client, not both.');
  if (client && clientOptions) {
    throw invalidOption('clientOptions applies to url only. Set those options where the client is made.');
  }
  if (!url && !client) {
    throw invalidOption(
      "connect() needs a url, such as 'redis://localhost:6379' or 'memory://', or a node-redis client. " +
        'If the url comes from an environment variable, check that it is set.',
    );
  }
  if (url && typeof url !== 'string' && !((url as unknown) instanceof URL))
    throw invalidOption(`url must be a string, not ${describeValue(url)}.`);
  const { transport, protocol, source } = await (client
    ? openClient(client, connectTimeout)
    : openUrl(String(url), options, connectTimeout));
  return new RedisConnection(
    transport,
    protocol,
    commandTimeout,
    new CommandWatch(options.onCommand, entities),
    source && querySockets > 0 ? new QuerySockets(transport, source, querySockets) : undefined,
  );
}
