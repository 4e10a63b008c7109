import type { EntityContext } from '../context';
import type { Findings } from '../plan/known';
import type { Step, StepOf } from '../plan/steps';
import type { Match } from '../rows/match';
import type { Goal } from '../spec/goal';
import type { QuerySpec } from '../spec/spec';

export type Batches = AsyncIterable<readonly Match[]>;

/** One attempt to run a plan. */
export interface Run {
  readonly context: EntityContext;
  readonly findings: Findings;
  /** The number of matches, once a step has found it out. */
  total: number | undefined;
  /** Runs another query to its end, with a plan of its own. */
  read(spec: QuerySpec, goal?: Goal): Promise<Match[]>;
}

/**
 * Runs one step of a plan: batches of matches in, batches of matches out.
 *
 * - It is lazy. It reads only as far as the step after it asks, which is what makes a page cost a page.
 * - A source has no use for an input. The steps before it give no matches, and have run to their end.
 * - It never retries and never chooses another way. It throws `Replan` with what it found out.
 */
export type Operator<Kind extends Step['kind']> = (step: StepOf<Kind>, run: Run, input: Batches) => Batches;

/** Ends a run, so that the query is planned again with these findings. It is no `Error`, which would cost a stack trace. */
export class Replan {
  constructor(readonly findings: Findings) {}
}

/** How much wider the next window is. */
export const GROWTH = 5;

export async function gather(input: Batches): Promise<Match[]> {
  let matches: Match[] = [];
  for await (const batch of input) {
    if (matches.length === 0) matches = [...batch];
    else for (const match of batch) matches.push(match);
  }
  return matches;
}
