import { writeFileSync } from 'node:fs';
import { connect, Entity, Id, type Repository, Tag, Vector } from 'redis-vector-orm';
import { readPlaces } from '../../examples/tour/geonames';
import { embedTrigrams } from '../../examples/tour/trigrams';
import { defaultWidth } from '../../src/query/spec/search-width';
import { gaussian, randomFrom, times } from '../data/random';
import { distancesOf, Truth } from '../data/truth';
import { mean, median, printHeader, printRow } from '../report';
import { ownName, type Target, untilIdle } from '../target';
import { type Curve, type Point, recallPlot } from './recall-plot';

const DIMS = 64;
const HARD_SIZE = 20_000;
const KS = [1, 10, 100];
const PLOTTED_K = 10;
const WIDTHS = [10, 40, 100, 200, 1000];
/** How many vectors the ranges of `within` hold. */
const RANGES = [10, 200];
const FILTERS = { none: 1, 'keeps half': 2, 'keeps a tenth': 10 };
const ALGORITHMS = { hnsw: 'HNSW', 'svs-vamana': 'SVS-VAMANA' };

type Algorithm = keyof typeof ALGORITHMS;

interface VectorSet {
  readonly name: string;
  readonly vectors: Float32Array[];
  /** None is stored: a stored vector finds its neighbours far more easily than a new one. */
  readonly questions: Float32Array[];
}

function vectorSets(count: number): VectorSet[] {
  const names = readPlaces().map(({ name }) => name);
  const random = randomFrom(1);
  const stored = names.filter((_, at) => at % 4 === 0);
  const known = new Set(stored);
  const others = names.filter((name) => !known.has(name));
  const embed = (texts: string[]) => embedTrigrams(texts, { dims: DIMS } as never) as Float32Array[];
  const noise = (): Float32Array => Float32Array.from(times(DIMS, () => gaussian(random)));
  return [
    {
      name: 'City names',
      vectors: embed(stored),
      questions: embed(times(count, () => others[Math.floor(random() * others.length)]!)),
    },
    { name: 'Gaussian', vectors: times(HARD_SIZE, noise), questions: times(count, noise) },
  ];
}

interface Spot {
  id: string;
  /** The numbers among `FILTERS` that divide its position. */
  divisors: string[];
  vector: number[];
}

async function withIndex(
  target: Target,
  { vectors }: VectorSet,
  algorithm: Algorithm,
  work: (spots: Repository<Spot>) => Promise<void>,
): Promise<void> {
  @Entity({ name: ownName() })
  class StoredSpot {
    @Id() id!: string;
    @Tag({ array: true }) divisors!: string[];
    @Vector({ dims: DIMS, algorithm }) vector!: number[];
  }
  const db = await connect({ url: target.url, entities: [StoredSpot], commandTimeout: 60_000 });
  try {
    await db.synchronize();
    const spots = db.repository(StoredSpot);
    const divisorsOf = (at: number): string[] =>
      Object.values(FILTERS)
        .filter((divisor) => at % divisor === 0)
        .map(String);
    await spots.saveMany(vectors.map((vector, at) => ({ id: String(at), divisors: divisorsOf(at), vector })));
    await untilIdle(target);
    await work(spots);
  } finally {
    await db.indexes.drop(StoredSpot, { deleteDocuments: true });
    await db.close();
  }
}

/** Asks each question in turn. `ask` gives the ids that it found, and how many there are to find. */
async function measure(
  truths: readonly Truth[],
  ask: (at: number) => [found: Promise<string[]>, wanted: number],
): Promise<Point> {
  const [shares, durations]: [number[], number[]] = [[], []];
  for (const [at, truth] of truths.entries()) {
    const started = performance.now();
    const [finding, wanted] = ask(at);
    const found = await finding;
    durations.push(performance.now() - started);
    shares.push(truth.recall(found.map(Number), wanted));
  }
  return { recall: mean(shares), milliseconds: median(durations) };
}

const cell = ({ recall, milliseconds }: Point): string => `${recall.toFixed(3)}, ${milliseconds.toFixed(1)}`;

/** Recall against time, by the width of the search. */
export async function recall(target: Target, questionCount: number, plot: string | undefined): Promise<void> {
  const algorithms: Algorithm[] = target.server.abilities.svsVamana ? ['hnsw', 'svs-vamana'] : ['hnsw'];
  const curves: Curve[] = [];
  const byWidth: string[][] = [];
  printHeader(
    `Recall with the defaults, and milliseconds a query, over ${questionCount} questions.`,
    ...[
      'Vectors',
      'Index',
      'Filter',
      ...KS.map((k) => `k = ${k}`),
      ...RANGES.map((count) => `\`within\`, ${count}`),
    ],
  );
  for (const set of vectorSets(questionCount)) {
    const { questions } = set;
    const distances = distancesOf(questions, set.vectors);
    for (const algorithm of algorithms) {
      await withIndex(target, set, algorithm, async (spots) => {
        for (const [filter, divisor] of Object.entries(FILTERS)) {
          const truths = distances.map((each) => new Truth(each, (position) => position % divisor === 0));
          // A slow search should show as a long time, and not end the run.
          const all = spots.query().timeout(60_000);
          const query = divisor === 1 ? all : all.where((spot) => spot.divisors.has(String(divisor)));
          const nearest = (k: number, options = {}): Promise<Point> =>
            measure(truths, (at) => [query.nearest('vector', questions[at]!, { k, ...options }).ids(), k]);
          const labels = [set.name, ALGORITHMS[algorithm], filter];

          const defaults: Point[] = [];
          for (const k of KS) {
            const points: Point[] = [];
            for (const width of WIDTHS)
              points.push(
                await nearest(k, { [algorithm === 'hnsw' ? 'efRuntime' : 'searchWindowSize']: width }),
              );
            const byDefault = await nearest(k);
            defaults.push(byDefault);
            byWidth.push([...labels, String(k), ...[...points, await nearest(k, { exact: true })].map(cell)]);
            if (k === PLOTTED_K && divisor <= 2)
              curves.push({
                panel: set.name,
                index: ALGORITHMS[algorithm],
                filtered: divisor > 1,
                points: points.toSpliced(
                  WIDTHS.findIndex((width) => width > defaultWidth(k)),
                  0,
                  byDefault,
                ),
                byDefault,
              });
          }
          for (const least of RANGES) {
            const ranges = truths.map((truth) => truth.range(least));
            defaults.push(
              await measure(truths, (at) => [
                query.within('vector', questions[at]!, { distance: ranges[at]!.radius }).ids(),
                ranges[at]!.count,
              ]),
            );
          }
          printRow(...labels, ...defaults.map(cell));
        }
      });
    }
  }
  printHeader('The same by width.', 'Vectors', 'Index', 'Filter', 'k', ...WIDTHS.map(String), '`exact`');
  for (const row of byWidth) printRow(...row);
  if (plot) writeFileSync(plot, recallPlot(curves, PLOTTED_K, WIDTHS));
}
