import type { StepOf } from '../plan/steps';
import { areTied, compareMatches, type Order, roughKey, sortValueOf } from '../rows/compare';
import type { Match } from '../rows/match';
import type { SortValue } from '../spec/goal';
import { type Batches, GROWTH, Replan, type Run } from './operator';

const BEST_FIRST: Order = [{ direction: 'asc' }];

/** Puts every match in order, where the server cannot. Ties go by key, so that pages do not overlap. */
export async function* sort(
  { order, by, keepsDocuments }: StepOf<'sort'>,
  _run: Run,
  input: Batches,
): Batches {
  const valuesOf = ({ document, distance, score = 0 }: Match): SortValue[] => {
    if (by === 'values') return order.map((key) => sortValueOf(document!, key));
    return by === 'rank' ? [distance ?? -score] : [];
  };
  const matches: Match[] = [];
  for await (const batch of input)
    for (const match of batch)
      matches.push({
        ...match,
        values: valuesOf(match),
        document: keepsDocuments ? match.document : undefined,
      });
  yield matches.sort((a, b) => compareMatches(by === 'rank' ? BEST_FIRST : order, a, b));
}

/**
 * The engine breaks a tie by the time of the last save, so a full window may hold any part of its last tie. This
 * gives the rows before that tie in their exact order, and widens the window if more are wanted.
 */
export async function* closeTie(
  { order, window, byKey }: StepOf<'closeTie'>,
  _run: Run,
  input: Batches,
): Batches {
  for await (const batch of input) {
    const rows = batch.toSorted((a, b) => compareMatches(order, a, b));
    const tie = rows.at(-1)?.values ?? [];
    const isFull = rows.length >= window;
    const isOpen = isFull && (!byKey || roughKey(order, tie) >= 0);
    yield isOpen ? rows.filter(({ values = [] }) => !areTied(order, tie, values)) : rows;
    if (isFull) throw new Replan({ window: window * GROWTH, tie });
  }
}
