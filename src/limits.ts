import { QueryError } from './errors';

/** Bounds on what a query may ask, each set above real use. docs/queries.md lists them. */
export const LIMITS = {
  /** The engine's parser overflows its stack somewhat beyond this. */
  filterDepth: 60,
  filterClauses: 100_000,
  /** The sum of what filter/expansion-cost.ts gives for each pattern. */
  expansionCost: 1000,
  /** The engine finds nothing for a longer one. */
  fuzzyWordLength: 100,
  /** How many entities are read to find the terms of a pattern that the server will not expand in full. */
  tagsReadForPattern: 100_000,
  textsReadForPattern: 10_000,
  listLength: 50_000,
  textLength: 10_000,
  rawLength: 1_000_000,
  k: 100_000,
  /** Each is measured against each hit, in the client. */
  diversifyCandidates: 2000,
  unlimitedResult: 1_000_000,
} as const;

export function enforceLimit(what: string, size: number, limit: number, fix: string): void {
  if (size > limit)
    throw new QueryError('LIMIT_EXCEEDED', `${what} is ${size}, over the limit of ${limit}. ${fix}`);
}
