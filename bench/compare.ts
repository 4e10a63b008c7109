import { median, printHeader, printRow, spread, whole } from './report';
import { Runner, type Sample } from './runner';
import type { Target } from './target';
import type { CallTask, ContenderName, Dataset, Task } from './worker';

/** Reads take short turns, so they get more of them. */
const READ_ROUNDS_PER_ROUND = 2;
/** A service's code is compiled already, which takes about five thousand calls. */
const READ_WARM_UPS = 25;
const LARGEST_WARM_UP = 10_000;
/** A row of a long table warms up for this many calls, or for this many milliseconds if that comes first. */
const COMPILED_AFTER_CALLS = 10_000;
const LONGEST_WARM_UP = 5000;
/** What such a row may take for each of its rounds. */
const BRIEF_MILLISECONDS_PER_ROUND = 800;
/** The fewest that have a median worth the name. */
const FEWEST_ROUNDS = 3;

type Samples = Map<ContenderName, Sample[]>;

const rate = ({ operations, seconds }: Sample): number => operations / seconds;
const ratiosOf = (ours: readonly Sample[], theirs: readonly Sample[]): number[] =>
  theirs.map((sample, round) => rate(ours[round]!) / rate(sample));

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

  async load(label: string, runners: readonly Runner[], size: number, ...further: string[]): Promise<void> {
    const turn = (runner: Runner, round: number): Promise<Sample> =>
      runner.load(round === 0 ? Math.min(size, LARGEST_WARM_UP) : size);
    this.#print(label, await alternate(runners, this.rounds, turn), ...further);
  }

  async read(label: string, runners: readonly Runner[], task: Task, ...further: string[]): Promise<void> {
    for (let round = 0; round < READ_WARM_UPS; round++) for (const runner of runners) await runner.run(task);
    const samples = await alternate(runners, this.rounds * READ_ROUNDS_PER_ROUND, (runner) =>
      runner.run(task),
    );
    this.#print(label, samples, ...further);
  }

  /** Makes the call until its code is compiled, as that of a running service is. */
  async warmUp(runners: readonly Runner[], task: CallTask): Promise<void> {
    const started = performance.now();
    const warm = async (runner: Runner): Promise<void> => {
      let inFlight = 1;
      for (let calls = 0; calls < COMPILED_AFTER_CALLS && performance.now() - started < LONGEST_WARM_UP;) {
        const { operations } = await runner.run({ ...task, inFlight });
        calls += operations;
        // Slow calls stay at one in flight, or a single turn would outlast the warm-up.
        if (operations >= task.inFlight) inFlight = task.inFlight;
      }
    };
    await Promise.all(runners.map(warm));
  }

  /**
   * As `read`, but bounded by time: a turn of 32 slow calls takes seconds, so such a row gets fewer rounds.
   * Gives the ratio to the first of the others.
   */
  async readBriefly(label: string, runners: readonly Runner[], task: CallTask): Promise<number> {
    await this.warmUp(runners, task);
    const started = performance.now();
    const spent = (): number => (performance.now() - started) / (this.rounds * BRIEF_MILLISECONDS_PER_ROUND);
    const samples = noSamples(runners);
    const [fewest, most] = [Math.min(FEWEST_ROUNDS, this.rounds), this.rounds * READ_ROUNDS_PER_ROUND];
    for (let round = 0; round < fewest || (round < most && spent() < 1); round++)
      for (const runner of inTurn(runners, round))
        samples.get(runner.contender)?.push(await runner.run(task));
    this.#print(label, samples);
    return median(ratiosOf(samples.get('library')!, samples.get(this.others[0]!)!));
  }

  #print(label: string, samples: Samples, ...further: string[]): void {
    const ours = samples.get('library') ?? [];
    const ratios = this.others.map((name) => {
      const theirs = samples.get(name);
      return theirs ? spread(ratiosOf(ours, theirs)) : '–';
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

const noSamples = (runners: readonly Runner[]): Samples =>
  new Map(runners.map(({ contender }) => [contender, []]));

/** Another contender goes first in each round. */
const inTurn = (runners: readonly Runner[], round: number): Runner[] =>
  runners.map((_, position) => runners[(position + round) % runners.length]!);

/** The contenders take turns. Round 0 warms up and is not kept. */
async function alternate(
  runners: readonly Runner[],
  rounds: number,
  turn: (runner: Runner, round: number) => Promise<Sample>,
): Promise<Samples> {
  const samples = noSamples(runners);
  for (let round = 0; round <= rounds; round++) {
    for (const runner of inTurn(runners, round)) {
      const sample = await turn(runner, round);
      if (round > 0) samples.get(runner.contender)?.push(sample);
    }
  }
  return samples;
}
