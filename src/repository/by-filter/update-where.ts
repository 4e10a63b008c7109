import { slices } from '../../slices';
import type { WriteContext } from '../context';
import { commitEach, countChanged } from '../write/commit';
import type { Ttl } from '../write/expiry';
import { patchOf } from '../write/input';
import { type Plan, readyPlans, type Unit, valuesOf } from '../write/plan';
import { checkUnique } from '../write/unique';
import { Embeddings } from '../write/vectors';
import type { Target } from '../write/writes';
import { allTargets, specOfFilter } from './matching-keys';
import { withEngine } from './predicates';

/** How many entities are in memory at a time. */
const BATCH_SIZE = 500;

export async function updateWhere(
  context: WriteContext,
  where: unknown,
  input: unknown,
  ttl: Ttl,
): Promise<number> {
  const spec = specOfFilter(context, where, 'updateWhere');
  const patch = patchOf(context, undefined, input, { ttl, keepsVectors: true });
  const session = { embeddings: new Embeddings() };
  const predicate = withEngine(context, spec);
  const unitOf = ({ id, key }: Omit<Target, 'context'>): Unit => [
    { ...patch, id, key, reads: true, readsBack: false, predicate },
  ];
  // A bad patch is refused even where nothing matches.
  if (patch.issues.length > 0) await readyPlans([unitOf({ id: '', key: '' })], session);
  const batches = [...slices(await allTargets(context, spec), BATCH_SIZE)];

  // Every match is checked before the first is written. Of several batches, the plans are then made again.
  const claimed = new Set<string>();
  let plans: Plan[] = [];
  for (const targets of batches) {
    plans = await readyPlans(targets.map(unitOf), session);
    await checkUnique(plans, { claimed });
  }
  let count = 0;
  for (const targets of batches) {
    const units = targets.map(unitOf);
    if (batches.length > 1) plans = await readyPlans(units, session);
    count += countChanged(valuesOf(await commitEach(units, plans, session)));
  }
  return count;
}
