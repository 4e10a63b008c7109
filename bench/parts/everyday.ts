import { isDeepStrictEqual } from 'node:util';
import { Comparison } from '../compare';
import { type CallName, CALLS, NEIGHBOURS } from '../data/products';
import { geometricMean, whole } from '../report';
import type { Runner } from '../runner';
import type { Target } from '../target';

const IN_FLIGHT = [1, 32];
/** The library's default, which hand-written code has to spell out. */
const DEFAULT_WIDTH = 400 + 3 * NEIGHBOURS;

export interface EverydayRead {
  readonly label: string;
  readonly call: CallName;
  readonly inFlight: number;
}

/** The rows of the table whose label matches a regular expression, in any case. */
export function everydayReads(pattern = ''): EverydayRead[] {
  const all = (Object.keys(CALLS) as CallName[]).flatMap((call) =>
    IN_FLIGHT.map((inFlight) => ({ label: `${CALLS[call].label}, ${inFlight} in flight`, call, inFlight })),
  );
  // A shell takes backticks for its own, so a pattern need not have them.
  const chosen = all.filter(({ label }) => new RegExp(pattern, 'i').test(label.replaceAll('`', '')));
  if (chosen.length > 0) return chosen;
  const labels = Object.values(CALLS).map(({ label }) => label);
  throw new Error(`--calls "${pattern}" matches none of: ${labels.join('; ')}.`);
}

async function checkAgreement(runners: readonly Runner[], call: CallName, size: number): Promise<void> {
  const answers = [];
  for (const runner of runners) answers.push((await runner.run({ kind: 'answerCall', call, size })).answers);
  const [ours, theirs] = answers;
  if (ours && isDeepStrictEqual(ours, theirs)) return;
  throw new Error(
    `${CALLS[call].label}: the library gave ${JSON.stringify(ours)}, and node-redis ${JSON.stringify(theirs)}.`,
  );
}

function printSummary(results: readonly (EverydayRead & { ratio: number })[]): void {
  const meanOf = (some: typeof results): string => geometricMean(some.map(({ ratio }) => ratio)).toFixed(2);
  const lowest = results.reduce((low, result) => (result.ratio < low.ratio ? result : low));
  const parts = IN_FLIGHT.flatMap((count) => {
    const some = results.filter(({ inFlight }) => inFlight === count);
    return some.length > 0 ? [`${meanOf(some)} with ${count} in flight`] : [];
  });
  console.log(`\nLowest: ${lowest.ratio.toFixed(2)} (${lowest.label}).`);
  console.log(`Geometric mean of ${results.length}: ${meanOf(results)} (${parts.join(', ')}).`);
}

/** What a service asks all day, on a class that is declared with default options. */
export async function everyday(
  target: Target,
  size: number,
  rounds: number,
  reads: readonly EverydayRead[],
  width = DEFAULT_WIDTH,
): Promise<void> {
  const table = new Comparison(target, rounds, ['node-redis']);
  table.printHeader(`Everyday calls over ${whole(size)} products, with \`EF_RUNTIME\` ${width}.`);
  const compare = async (runners: Runner[]): Promise<void> => {
    await runners[0]!.load(size);
    // Each new kind of call makes V8 compile shared code again, so all have run before the first is timed.
    for (const call of new Set(reads.map(({ call }) => call))) {
      await checkAgreement(runners, call, size);
      await table.warmUp(runners, { kind: 'call', call, size, inFlight: Math.max(...IN_FLIGHT) });
    }
    const results = [];
    for (const { label, call, inFlight } of reads) {
      const ratio = await table.readBriefly(label, runners, { kind: 'call', call, size, inFlight });
      results.push({ label, call, inFlight, ratio });
    }
    printSummary(results);
  };
  await table.among('hash products', ['node-redis'], compare, width);
}
