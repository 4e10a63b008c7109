import { QueryError } from '../../errors';
import { LIST_SLOTS, rangeOwners } from './cluster-slots';
import { commandOptions } from '../node-redis/command-options';
import type { Reply } from '../connection';
import type { CommandTarget } from '../node-redis/library';
import { replyMap } from '../reply';

/** The engine reads the slot map about this often, so asking more often would tell nothing. */
const FRESH_FOR = 1000;

async function primaryAskedTwice(client: CommandTarget): Promise<string | undefined> {
  const ask = (command: string[]): Promise<Reply> =>
    client.sendCommand(command, commandOptions(false, 0)) as Promise<Reply>;
  const owners = rangeOwners(await ask(LIST_SLOTS));
  const repeated = owners.find((address, i) => owners.indexOf(address) !== i);
  if (!repeated) return undefined;
  const engine = replyMap(await ask(['SEARCH.CLUSTERINFO']));
  const asksEachRange =
    engine.get('cluster_type') === 'redis_oss' && engine.get('num_partitions') === owners.length;
  return asksEachRange ? repeated : undefined;
}

/**
 * Search 8.0 sends a query to a primary once for each range of slots that it owns. After resharding
 * it therefore repeats rows, inflates counts and pushes other rows out, with no error.
 */
export class FanOutCheck {
  private client: CommandTarget | undefined;
  private staleAt = 0;
  private repeated: Promise<string | undefined> | undefined;

  /** Rejects if a query sent to `client` would get such an answer. */
  async verify(client: CommandTarget): Promise<void> {
    if (client !== this.client || performance.now() > this.staleAt) {
      this.client = client;
      this.staleAt = performance.now() + FRESH_FOR;
      // A server that will not say gets the query, which then reports any trouble by itself.
      this.repeated = primaryAskedTwice(client).catch(() => undefined);
    }
    const address = await this.repeated;
    if (!address) return;
    throw new QueryError(
      'PARTIAL_RESULT',
      `The primary ${address} owns more than one range of slots, and this version of the query engine ` +
        'would repeat its rows and leave out others. Move slots so that each primary owns one unbroken range.',
    );
  }
}
