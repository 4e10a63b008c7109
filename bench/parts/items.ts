import { Comparison } from '../compare';
import type { ItemSet } from '../data/items';
import { whole } from '../report';
import type { Target } from '../target';
import type { ContenderName, Task } from '../worker';

export async function compareItems(target: Target, size: number, rounds: number): Promise<void> {
  const all: ContenderName[] = ['node-redis', 'raw', 'redis-om'];
  const searches = (...reads: [string, Task][]): [string, Task][] =>
    target.server.abilities.queries ? reads : [];
  const nearest = [10, 100].map((k): [string, Task] => [
    `Filtered KNN, k = ${k}`,
    { kind: 'nearest', k, filtered: true },
  ]);
  const works: [string, ItemSet, ContenderName[], ...[string, Task][]][] = [
    [
      'Load',
      'plain',
      all,
      ['`findById`', { kind: 'findById', size }],
      ...searches(['Filter, 100 hits', { kind: 'filter', size }]),
    ],
    ['Load, an optional field absent', 'optional', ['node-redis']],
    ['Load, a version', 'versioned', ['node-redis']],
    ['Load, a TTL', 'expiring', ['node-redis']],
    ['Load, two constraints', 'constrained', ['node-redis']],
    ['Load, 768 dimensions', 'vectors', ['node-redis', 'raw'], ...searches(...nearest)],
  ];

  const table = new Comparison(target, rounds, all);
  table.printHeader(`${whole(size)} small entities.`);
  for (const [label, dataset, others, ...reads] of works) {
    await table.among(dataset, others, async (runners) => {
      await table.load(label, runners, size);
      for (const [readLabel, task] of reads) await table.read(readLabel, runners, task);
    });
  }
}
