import fc from 'fast-check';
import { Sandbox, useSandboxes } from '../migration/support/sandbox';
import { ON_REDIS, STORAGES } from '../support/database';
import { RUNS } from './arbitraries';
import { expectAgreement } from './model/agreement';
import { FAMILIES } from './model/releases';
import { anyStep, STEPS } from './model/steps';
import { World } from './model/world';

/** A run is a whole history, so there are fewer than of other properties. */
const numRuns = Math.ceil(RUNS.numRuns / 50);

async function mixesUpDeadlines(connection) {
  if (!ON_REDIS) return false;
  return /name=search,ver=80[0-3]\d\d\b/.test(String(await connection.send(['INFO', 'modules'])));
}

for (const storage of STORAGES) {
  describe(`property: a history of writes, expiries and deployments, ${storage}`, () => {
    const sandbox = useSandboxes();

    for (const [name, family] of Object.entries(FAMILIES)) {
      it(`leaves what a plain map would hold: ${name}`, async () => {
        const { connection } = sandbox();
        const faulty = await mixesUpDeadlines(connection);
        const history = fc.array(anyStep, { maxLength: 60, size: 'max' });
        const holds = fc.asyncProperty(history, async (steps) => {
          const world = new World(new Sandbox(connection), storage, family, faulty);
          try {
            await world.deploy();
            for (const [step, args] of steps) {
              await STEPS[step].run(world, args);
              await expectAgreement(world);
            }
          } finally {
            await world.box.remove();
          }
        });
        // Each test gets histories of its own.
        await fc.assert(holds, {
          numRuns,
          seed: RUNS.seed + name.charCodeAt(0) * 2 + STORAGES.indexOf(storage),
        });
      }).timeout(120_000 + numRuns * 5000);
    }
  });
}
