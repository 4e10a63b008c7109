import { expect } from 'chai';
import { FanOutCheck } from '../../src/connection/cluster/fan-out-check';
import { failureOf } from '../support/failure-of';

const range = (from: number, to: number, port: number) => [from, to, ['127.0.0.1', port, `id-${port}`]];
const UNBROKEN = [range(0, 5460, 1), range(5461, 10922, 2), range(10923, 16383, 3)];
const RESHARDED = [range(0, 999, 2), range(1000, 5460, 1), range(5461, 10922, 2), range(10923, 16383, 3)];

/** A node that gives these replies, in the shape that Search 8.0.2 gives them. */
function node(slots: unknown, engine?: { partitions: number; type: string }) {
  return {
    async sendCommand([name]: readonly unknown[]) {
      if (name === 'CLUSTER') return slots;
      if (!engine) throw new Error('ERR unknown command');
      return ['num_partitions', engine.partitions, 'cluster_type', engine.type];
    },
  };
}

describe('the check before a query on a cluster', () => {
  it('refuses when the engine would ask a primary twice, and names it', async () => {
    const client = node(RESHARDED, { partitions: 4, type: 'redis_oss' });
    const error = await failureOf(new FanOutCheck().verify(client), 'PARTIAL_RESULT');
    expect(error.message).to.include('127.0.0.1:2 owns more than one range');
  });

  it('lets every other cluster through', async () => {
    const clients = [
      node(UNBROKEN, { partitions: 3, type: 'redis_oss' }),
      node(RESHARDED, { partitions: 3, type: 'redis_oss' }),
      node(RESHARDED, { partitions: 4, type: 'another' }),
      node(RESHARDED),
    ];
    const outcomes = await Promise.allSettled(clients.map((client) => new FanOutCheck().verify(client)));
    expect(outcomes.map(({ status }) => status)).to.deep.equal(clients.map(() => 'fulfilled'));
  });
});
