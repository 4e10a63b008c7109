import { setMaxListeners } from 'node:events';
import type { Call } from '../node-redis/call';
import { ClusterTopology } from './cluster-topology';
import type { Cluster } from './cluster-topology';
import { ClusterTransport } from './cluster-transport';
import { dial, reconnectPause } from '../node-redis/dial';
import type { Endpoint } from '../node-redis/endpoint';
import type { NodeRedisModule } from '../node-redis/library';
import { OwnClient } from '../node-redis/own-client';
import type { SocketSource } from '../node-redis/query-sockets';

export class OwnCluster extends ClusterTransport {
  constructor(
    cluster: Cluster,
    topology: ClusterTopology,
    readonly destroy: () => void,
  ) {
    super(cluster, topology);
  }

  /** More sockets to the primary that fans out the queries. */
  socketSource(redis: NodeRedisModule, endpoint: Endpoint): SocketSource {
    return {
      address: () =>
        this.coordinator && this.cluster.masters.includes(this.coordinator)
          ? this.coordinator.address
          : undefined,
      create: () => {
        const { address, host, port } = this.coordinator!;
        const options = { ...endpoint.options, socket: { ...endpoint.options.socket, host, port } };
        return new OwnClient(redis, { ...endpoint, address, options } as Endpoint);
      },
    };
  }

  /** Drops the socket that went silent or hangs in its handshake. node-redis makes another on demand. */
  override overdue(call: Call, patient: boolean): void {
    for (const node of patient ? [] : this.cluster.masters) {
      const { client } = node;
      if (!client || (call.target ? client !== call.target : client.isReady)) continue;
      node.client = undefined;
      client.destroy();
    }
    super.overdue(call, patient);
  }
}

/** Opens the cluster that the endpoint's node belongs to. */
export async function openCluster(
  redis: NodeRedisModule,
  endpoint: Endpoint,
  timeLeft: number,
): Promise<OwnCluster> {
  const { RESP, socket, clientSideCache, ...defaults } = endpoint.options;
  // Only a signal ends the sockets that node-redis opens to read the slot map.
  const abort = new AbortController();
  setMaxListeners(0, abort.signal);
  const client = redis.createCluster({
    RESP,
    clientSideCache,
    rootNodes: [{ socket }],
    defaults: {
      ...defaults,
      socket: { ...socket, reconnectStrategy: reconnectPause, signal: abort.signal },
    },
    // Otherwise one dead primary would hold up connecting, and every refresh, for all of them.
    minimizeConnections: true,
    topologyRefreshOnReconnectionAttemptStrategy: false,
  } as never);
  const cluster = client as unknown as Cluster;
  const topology = new ClusterTopology(cluster, endpoint.connectTimeout);
  const destroy = (): void => {
    client.destroy();
    abort.abort();
  };
  let reason: unknown;
  client.on('error', (error) => (reason = error));
  client.on('node-error', () => void topology.refresh());
  try {
    await dial(
      endpoint,
      async () => {
        await client.connect().catch((error) => Promise.reject(reason ?? error));
        if (cluster.masters.length === 0)
          throw new Error('it is a cluster node, and no slots are assigned yet');
        await Promise.any(cluster.masters.map((node) => cluster.nodeClient(node)));
      },
      timeLeft,
    );
  } catch (error) {
    destroy();
    throw error;
  }
  return new OwnCluster(cluster, topology, destroy);
}
