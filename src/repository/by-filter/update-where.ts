import { slices } from '../../slices';
import { countChanged } from '../checked/apply';
import { commitEach } from '../checked/commit';
import { type Plan, readyPlans, valuesOf } from '../checked/plan';
import { checkUnique } from '../checked/unique';
import { vectorCache } from '../checked/vector-cache';
import { copyPatch, type Target, type Write } from '../checked/write';
import type { WriteContext } from '../context';
import type { Ttl } from '../expiry';
import { withEngine } from '../predicates';
import { allTargets, specOfFilter } from './matching-keys';

/** How many entities are in memory at a time. */
const BATCH_SIZE = 500;

export async function updateWhere(
  context: WriteContext,
  where: unknown,
  input: unknown,
  ttl: Ttl,
): Promise<number> {
  const spec = specOfFilter(context, where, 'updateWhere');
  const patch = copyPatch(context, undefined, input);
  const session = { keepsVectors: true, vectors: vectorCache() };
  const predicate = withEngine(context, spec);
  const batches = [...slices(await allTargets(context, spec), BATCH_SIZE)];
  const groupsOf = (targets: Target[]): Write[][] =>
    targets.map((target) => [{ ...target, kind: 'update', ttl, patch, readsBack: false, predicate }]);

  // Every match is checked before the first is written. Of several batches, the plans are then made again.
  const claimed = new Set<string>();
  let plans: Plan[] = [];
  for (const targets of batches) {
    plans = await readyPlans(groupsOf(targets), session);
    await checkUnique(plans, { claimed });
  }
  let count = 0;
  for (const targets of batches) {
    const groups = groupsOf(targets);
    if (batches.length > 1) plans = await readyPlans(groups, session);
    count += countChanged(valuesOf(await commitEach(groups, plans, session)));
  }
  return count;
}
