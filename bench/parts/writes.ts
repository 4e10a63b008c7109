import { Comparison } from '../compare';
import { type WriteName, WRITES, WRITTEN_PRODUCTS } from '../data/writes';
import { whole } from '../report';
import type { Target } from '../target';

const STORAGES = [
  ['Hash', 'hash products, no vector'],
  ['JSON', 'json products, no vector'],
] as const;

/** Writes of one entity. Both sides write to the library's keys, and so to one index. */
export async function writes(target: Target, rounds: number): Promise<void> {
  const table = new Comparison(target, rounds, ['node-redis']);
  table.printHeader(`Single writes among ${whole(WRITTEN_PRODUCTS)} products.`);
  for (const [storage, dataset] of STORAGES) {
    await table.among(dataset, ['node-redis'], async (runners) => {
      await runners[0]!.load(WRITTEN_PRODUCTS);
      for (const write of Object.keys(WRITES) as WriteName[]) {
        for (const inFlight of [1, 32]) {
          const task = { kind: 'write', write, size: WRITTEN_PRODUCTS, inFlight } as const;
          await table.readBriefly(`${storage}, ${WRITES[write]}, ${inFlight} in flight`, runners, task);
        }
      }
    });
  }
}
