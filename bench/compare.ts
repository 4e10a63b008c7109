import { median, printHeader, printRow, spread, whole } from './report';
import { Runner, type Sample } from './runner';
import type { Target } from './target';
import type { ContenderName, Dataset, Task } from './worker';

/** Reads take short turns, so they get more of them. */
const READ_ROUNDS_PER_ROUND = 2;
/** A service's code is compiled already, which takes about five thousand calls. */
const READ_WARM_UPS = 25;
const LARGEST_WARM_UP = 10_000;

type Samples = Map<ContenderName, Sample[]>;

const rate = ({ operations, seconds }: Sample): number => operations / seconds;

/** A table of the library against other contenders. */
export class Comparison {
  constructor(
    private readonly target: Target,
    private readonly rounds: number,
    private readonly others: readonly ContenderName[],
  ) {}

  printHeader(title: string, ...further: string[]): void {
    const ratios = this.others.map((name) => `× ${name}`);
    const note = `Figures with slashes are for library / ${this.others.join(' / ')}.`;
    printHeader(`${title} ${note}`, 'Work', 'A second', ...ratios, 'Client µs', 'Server µs', ...further);
  }

  /** Starts a process for the library, which comes first, and for each of `others`. */
  async among(
    dataset: Dataset,
    others: readonly ContenderName[],
    work: (runners: Runner[]) => Promise<void>,
    width?: number,
  ): Promise<void> {
    const library = new Runner('library', dataset, this.target, { width });
    const runners = [
      library,
      ...others.map((name) => new Runner(name, dataset, this.target, { reads: library, width })),
    ];
    try {
      await work(runners);
    } finally {
      for (const runner of runners) await runner.stop();
    }
  }

  async load(label: string, runners: readonly Runner[], size: number): Promise<void> {
    const turn = (runner: Runner, round: number): Promise<Sample> =>
      runner.load(round === 0 ? Math.min(size, LARGEST_WARM_UP) : size);
    this.#print(label, await alternate(runners, this.rounds, turn));
  }

  async read(label: string, runners: readonly Runner[], task: Task, ...further: string[]): Promise<void> {
    for (let round = 0; round < READ_WARM_UPS; round++) for (const runner of runners) await runner.run(task);
    const samples = await alternate(runners, this.rounds * READ_ROUNDS_PER_ROUND, (runner) =>
      runner.run(task),
    );
    this.#print(label, samples, ...further);
  }

  #print(label: string, samples: Samples, ...further: string[]): void {
    const ours = samples.get('library') ?? [];
    const ratios = this.others.map((name) => {
      const theirs = samples.get(name);
      return theirs ? spread(theirs.map((sample, round) => rate(ours[round]!) / rate(sample))) : '–';
    });
    const microseconds = (figure: 'cpuSeconds' | 'serverSeconds'): string =>
      [...samples.values()]
        .map((own) => whole(median(own.map((sample) => (sample[figure] / sample.operations) * 1e6))))
        .join(' / ');
    printRow(
      label,
      whole(median(ours.map(rate))),
      ...ratios,
      microseconds('cpuSeconds'),
      microseconds('serverSeconds'),
      ...further,
    );
  }
}

/** The contenders take turns, and another goes first in each round. Round 0 warms up and is not kept. */
async function alternate(
  runners: readonly Runner[],
  rounds: number,
  turn: (runner: Runner, round: number) => Promise<Sample>,
): Promise<Samples> {
  const samples: Samples = new Map(runners.map(({ contender }) => [contender, []]));
  for (let round = 0; round <= rounds; round++) {
    for (let position = 0; position < runners.length; position++) {
      const runner = runners[(position + round) % runners.length]!;
      const sample = await turn(runner, round);
      if (round > 0) samples.get(runner.contender)?.push(sample);
    }
  }
  return samples;
}
