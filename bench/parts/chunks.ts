import { defaultWidth } from '../../src/query/spec/search-width';
import { Comparison } from '../compare';
import { chunks, type ChunkSet, questions, tenantAt } from '../data/chunks';
import { positionOf } from '../data/items';
import { distancesOf, Truth } from '../data/truth';
import { mean, whole } from '../report';
import type { Runner } from '../runner';
import type { Target } from '../target';
import type { ContenderName } from '../worker';

const K = 50;
const BOTH: ContenderName[] = ['node-redis', '@langchain/redis'];
const READS: { label: string; inFlight: number; filtered: boolean; width?: number }[] = [
  { label: '1 in flight', inFlight: 1, filtered: false },
  { label: '32 in flight', inFlight: 32, filtered: false },
  { label: 'one tenant of ten, 32 in flight', inFlight: 32, filtered: true },
  // The engine's own width at this k, where the client's share of the time is larger.
  { label: `width ${K}, 1 in flight`, inFlight: 1, filtered: false, width: K },
  { label: `width ${K}, 32 in flight`, inFlight: 32, filtered: false, width: K },
];

export async function compareChunkLoads(target: Target, size: number, rounds: number): Promise<void> {
  const loads: [string, ChunkSet, ContenderName[]][] = [
    ['Hash', 'hash chunks', BOTH],
    ['JSON', 'json chunks', ['node-redis']],
    ["JSON, `auto: 'create'`", 'stamped chunks', ['node-redis']],
    ['JSON, text that needs a word list', 'prose chunks', ['node-redis']],
  ];
  const table = new Comparison(target, rounds, BOTH);
  table.printHeader(`Loads of ${whole(size)} chunks.`);
  for (const [label, dataset, others] of loads)
    await table.among(dataset, others, (runners) => table.load(label, runners, size));
}

async function recallOf(
  runner: Runner,
  distances: Float64Array[],
  filtered: boolean,
  width?: number,
): Promise<string> {
  const { answers = [] } = await runner.run({ kind: 'answer', k: K, filtered, width });
  const shares = answers.map((ids, step) => {
    const truth = new Truth(
      distances[step]!,
      (position) => !filtered || tenantAt(position) === tenantAt(step),
    );
    return truth.recall(ids.map(positionOf), K);
  });
  return mean(shares).toFixed(3);
}

export async function compareChunkSearches(
  target: Target,
  size: number,
  rounds: number,
  width = defaultWidth(K),
): Promise<void> {
  const distances = distancesOf(
    questions().map(({ vector }) => vector),
    chunks(size, 'hash chunks').map(({ meaning }) => meaning),
  );
  const table = new Comparison(target, rounds, BOTH);
  table.printHeader(
    `KNN over ${whole(size)} chunks: k = ${K}, no vector read, \`EF_RUNTIME\` ${width}.`,
    'Recall',
  );
  const storages: [string, ChunkSet, ContenderName[]][] = [
    ['Hash', 'hash chunks', BOTH],
    ['JSON', 'json chunks', ['node-redis']],
  ];
  for (const [storage, dataset, others] of storages) {
    const search = async (all: Runner[]): Promise<void> => {
      for (const runner of all) if (runner.contender !== 'node-redis') await runner.load(size);
      for (const { label, inFlight, filtered, width: narrow } of READS) {
        const runners = all.filter(
          ({ contender }) => (!filtered && !narrow) || contender !== '@langchain/redis',
        );
        const recalls = await Promise.all(
          runners.map((runner) => recallOf(runner, distances, filtered, narrow)),
        );
        await table.read(
          `${storage}, ${label}`,
          runners,
          { kind: 'nearest', k: K, filtered, inFlight, width: narrow },
          recalls.join(' / '),
        );
      }
    };
    await table.among(dataset, others, search, width);
  }
}
