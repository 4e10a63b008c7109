import { ConnectionError, messageOf } from '../../errors';
import type { Call, Route } from '../node-redis/call';
import { LIST_SLOTS, rangeOwners } from './cluster-slots';
import type { Cluster, ClusterNode, ClusterTopology } from './cluster-topology';
import type { Sender } from '../connection';
import { FanOutCheck } from './fan-out-check';
import type { SocketClient } from '../node-redis/library';
import type { Transport } from '../node-redis/transport';

/** Refusals that applied nothing, and that node-redis can get past by redirecting or splitting. */
const MISROUTED = /^(MOVED|ASK|CROSSSLOT) /;
/** node-redis would send these to any node, replicas included, and rewrite the engine's cursor ids. */
const ON_ONE_PRIMARY = /^(_?FT\.|CLUSTER$|HELLO$)/i;

const QUERY = /^FT\.(SEARCH|AGGREGATE)$/i;
/** node-redis cannot follow a redirect to a new primary until its first slot has finished moving. */
const NODE_WITHOUT_SLOTS = 'Cannot find node';
const SLOT_MOVE_PAUSE = 100;

export class ClusterTransport implements Transport {
  readonly kind = 'cluster';
  /** The primary that fans out queries. It is kept while it answers, so that cursors stay on it. */
  protected coordinator: ClusterNode | undefined;
  private readonly fanOut = new FanOutCheck();

  constructor(
    protected readonly cluster: Cluster,
    private readonly topology: ClusterTopology,
  ) {}

  get isOpen(): boolean {
    return this.cluster.isOpen;
  }

  dispatch(call: Call): void {
    const { key } = call;
    if (key !== undefined) void this.sendByKey(call, key);
    else if (ON_ONE_PRIMARY.test(String(call.command[0]))) {
      void this.sendOnNode(call, this.pickCoordinator());
    } else void this.sendByPolicy(call);
  }

  overdue(call: Call, patient: boolean): void {
    if (patient) return;
    if (call.key === undefined) this.coordinator = this.pickPrimary(this.coordinator);
    void this.topology.refresh();
  }

  /** Checked against the server, since a scan that missed a new primary would be silently short. */
  async primaries(sender: Sender): Promise<Route[]> {
    const owners = new Set(rangeOwners(await sender.send(LIST_SLOTS)));
    const isCurrent = (): boolean =>
      this.cluster.masters.length === owners.size &&
      this.cluster.masters.every(({ address }) => owners.has(address));
    if (!isCurrent()) await this.topology.refresh();
    if (!isCurrent()) {
      throw new ConnectionError('CONNECTION_FAILED', "The cluster's primaries are changing. Try again.");
    }
    const first = this.pickCoordinator();
    const primaries = this.cluster.masters.toSorted((a, b) => Number(b === first) - Number(a === first));
    return primaries.map(({ address }) => ({
      dispatch: (call) => {
        const node = this.cluster.masters.find((primary) => primary.address === address);
        void this.sendOnNode(call, node);
      },
      overdue: (call, patient) => this.overdue(call, patient),
    }));
  }

  private async sendByKey(call: Call, key: string): Promise<void> {
    try {
      call.succeed(await call.submit(await this.cluster.getNodeClientForKey(key, false)));
    } catch (error) {
      if (MISROUTED.test(messageOf(error))) await this.sendByPolicy(call);
      else call.failUnsent(error);
    }
  }

  /** node-redis follows redirects, and only those: it never sends a command again after a lost socket. */
  private async sendByPolicy(call: Call): Promise<void> {
    const sendCommand: SocketClient['sendCommand'] = (command, options) =>
      this.cluster.sendCommand(call.key, false, command, options);
    try {
      call.succeed(await call.submitWithTimeLeft({ sendCommand }));
    } catch (error) {
      if (!messageOf(error).startsWith(NODE_WITHOUT_SLOTS)) return call.fail(error);
      call.target = undefined;
      setTimeout(() => void this.sendByPolicy(call), SLOT_MOVE_PAUSE);
    }
  }

  private async sendOnNode(call: Call, node: ClusterNode | undefined): Promise<void> {
    try {
      if (!node) throw new Error('Its node is no longer a primary of the cluster; start the work again');
      const client = await this.cluster.nodeClient(node);
      if (QUERY.test(String(call.command[0])) && client.isReady) {
        // Silence during the check counts against this socket.
        call.target = client;
        await this.fanOut.verify(client);
      }
      call.succeed(await call.submit(client));
    } catch (error) {
      call.failUnsent(error);
    }
  }

  private pickCoordinator(): ClusterNode | undefined {
    const kept = this.coordinator;
    if (kept?.client?.isReady && this.cluster.masters.includes(kept)) return kept;
    return (this.coordinator = this.pickPrimary());
  }

  private pickPrimary(except?: ClusterNode): ClusterNode | undefined {
    const { masters } = this.cluster;
    const ready = masters.filter((node) => node !== except && node.client?.isReady);
    const choice = ready.length > 0 ? ready : masters;
    return choice[Math.floor(Math.random() * choice.length)];
  }
}
