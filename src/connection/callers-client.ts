import { ConnectionError } from '../errors';
import { clientTransport } from './node-redis/client-transport';
import { ClusterTopology } from './cluster/cluster-topology';
import type { Cluster } from './cluster/cluster-topology';
import { ClusterTransport } from './cluster/cluster-transport';
import { refuseKeyPrefix } from './node-redis/endpoint';
import { invalidOption } from './failures';
import type { SocketClient } from './node-redis/library';
import { PoolTransport } from './node-redis/pool-transport';
import type { Pool } from './node-redis/pool-transport';
import type { NodeRedisClient } from './redis-options';
import { SentinelTransport } from './node-redis/sentinel-transport';
import type { Sentinel } from './node-redis/sentinel-transport';
import type { Transport } from './node-redis/transport';

function transportByShape(client: object, connectTimeout: number): Transport | undefined {
  if ('getNodeClientForKey' in client) {
    const cluster = client as Cluster;
    return new ClusterTransport(cluster, new ClusterTopology(cluster, connectTimeout));
  }
  if ('idleClients' in client) return new PoolTransport(client as Pool);
  if ('_execute' in client) return new SentinelTransport(client as Sentinel);
  if ('options' in client && 'withCommandOptions' in client)
    return clientTransport(client as unknown as SocketClient);
  return undefined;
}

/** The transport for a client that the caller owns. */
export function adoptClient(client: NodeRedisClient, connectTimeout: number): Transport {
  const transport = typeof client === 'object' ? transportByShape(client, connectTimeout) : undefined;
  if (!transport) {
    throw invalidOption(
      'client must come from createClient, createClientPool, createCluster or createSentinel of node-redis 6' +
        (client instanceof Promise ? '; this is a promise, so await it.' : '.'),
    );
  }
  refuseKeyPrefix((client as { _keyPrefix?: unknown })._keyPrefix);
  // A cluster that is still connecting knows no node to wait for.
  if (!client.isOpen || (transport.kind === 'cluster' && !Reflect.get(client, 'isReady'))) {
    throw new ConnectionError(
      'CONNECTION_FAILED',
      'The client is not connected. Await client.connect() first.',
    );
  }
  return transport;
}
