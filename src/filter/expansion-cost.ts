import { enforceLimit, LIMITS } from '../limits';
import type { WordPattern } from './node';

// The engine expands every pattern before it matches anything, and its timeout cannot stop a fuzzy word or
// a prefix meanwhile. A unit is about half a millisecond of that, with 100,000 distinct words in the index.

export const PATTERN_COST = 1;
const FUZZY_COSTS = [0, 4, 20, 60];
/** Beyond this length, building a fuzzy word's automaton takes the most time, which grows with its square. */
const LONG_WORD = 20;

export function expansionCost(word: WordPattern): number {
  if (word.kind !== 'fuzzy') return word.kind === 'wildcard' ? PATTERN_COST : 0;
  const { length } = word.term;
  enforceLimit("A fuzzy word's length", length, LIMITS.fuzzyWordLength, 'Search for it with matches().');
  return FUZZY_COSTS[word.distance]! * Math.ceil((length / LONG_WORD) ** 2);
}
