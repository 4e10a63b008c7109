import { slices } from '../../query/running/load-rows';
import { commitEach, countChanged } from '../checked/commit';
import { type Plan, readyPlans, valuesOf } from '../checked/plan';
import { checkUnique } from '../checked/unique';
import { vectorCache } from '../checked/vector-cache';
import { copyPatch, runsOwnCode, type Target, type Write } from '../checked/write';
import type { WriteContext } from '../context';
import type { Ttl } from '../expiry';
import { byServer } from './judges';
import { allTargets, stateOfFilter } from './matching-keys';

/** How many entities are in memory at a time. */
const BATCH_SIZE = 500;

export async function updateWhere(
  context: WriteContext,
  where: unknown,
  input: unknown,
  ttl: Ttl,
): Promise<number> {
  const { version } = context;
  const state = stateOfFilter(context, where, 'updateWhere');
  const patch = copyPatch(context, undefined, input);
  const session = { keepsVectors: true, vectors: vectorCache() };
  const judge = byServer(context, state);
  const batches = [...slices(await allTargets(context, state), BATCH_SIZE)];
  const groupsOf = (targets: Target[]): Write[][] =>
    targets.map((target) => [{ ...target, kind: 'update', ttl, patch, readsBack: false, judge }]);
  const check = async (groups: Write[][]): Promise<Plan[]> => {
    const plans = await readyPlans(groups, session);
    const keys = new Set(plans.flat().map(({ key }) => key));
    await checkUnique(plans, (key) => keys.has(key));
    return plans;
  };

  // What holds for the first batch holds for all, unless the patch's effect depends on the entity.
  if (runsOwnCode(context) || (version && version.property in patch))
    for (const targets of batches.slice(1)) await check(groupsOf(targets));
  let count = 0;
  for (const targets of batches) {
    const groups = groupsOf(targets);
    count += countChanged(valuesOf(await commitEach(groups, await check(groups), session)));
  }
  return count;
}
