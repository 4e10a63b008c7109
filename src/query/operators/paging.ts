import type { StepOf } from '../plan/steps';
import { compareMatches } from '../rows/compare';
import { type Batches, gather, type Run } from './operator';

// The operators that pass matches on or drop them, and read nothing.

export async function* keys({ matches }: StepOf<'keys'>): Batches {
  yield matches;
}

export async function* exclude({ keys: excluded }: StepOf<'exclude'>, _run: Run, input: Batches): Batches {
  for await (const batch of input) yield batch.filter(({ key }) => !excluded.has(key));
}

export async function* after({ order, position }: StepOf<'after'>, _run: Run, input: Batches): Batches {
  for await (const batch of input) yield batch.filter((match) => compareMatches(order, match, position) > 0);
}

export async function* skip({ count }: StepOf<'skip'>, _run: Run, input: Batches): Batches {
  let left = count;
  for await (const batch of input) {
    yield batch.slice(left);
    left = Math.max(0, left - batch.length);
  }
}

export async function* take({ count }: StepOf<'take'>, _run: Run, input: Batches): Batches {
  let left = count;
  for await (const batch of input) {
    yield batch.length > left ? batch.slice(0, left) : batch;
    left -= batch.length;
    if (left <= 0) return;
  }
}

/** Counts every match before it passes any on. */
export async function* tally(_step: unknown, run: Run, input: Batches): Batches {
  const matches = await gather(input);
  run.total = matches.length;
  yield matches;
}

/** Lets go of documents that were read for a test, and lack the fields that the result needs. */
export async function* unload(_step: unknown, _run: Run, input: Batches): Batches {
  for await (const batch of input) yield batch.map((match) => ({ ...match, document: undefined }));
}
