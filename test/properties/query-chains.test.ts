import fc from 'fast-check';
import { STORAGES } from '../support/database';
import { RUNS, TIMEOUT } from './arbitraries';
import { anyChain, expectAgreement } from './query-chains/chain';
import { RESULTS } from './query-chains/results';
import { INDEXES, useWorld } from './query-chains/world';

// Random query chains, against plain JavaScript over an array. A new step goes in steps.ts, a new
// operator in filters.ts, and a new result method in results.ts.

/** Each result method runs on every storage and index, so each gets a share of the runs. */
const numRuns = Math.ceil(RUNS.numRuns / 8);
let tests = 0;

for (const storage of STORAGES) {
  for (const index of INDEXES) {
    describe(`property: query chains, ${storage}, ${index.name}`, () => {
      const world = useWorld(storage, index);

      for (const method of Object.keys(RESULTS)) {
        // Each test gets chains of its own.
        const seed = RUNS.seed + tests++;
        it(`${method} agrees with plain JavaScript`, () =>
          fc.assert(
            fc.asyncProperty(anyChain(world, method), (chain) => expectAgreement(world, chain)),
            { numRuns, seed, includeErrorInReport: true },
          )).timeout(TIMEOUT);
      }
    });
  }
}
