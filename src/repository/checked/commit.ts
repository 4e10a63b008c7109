import { ConflictError } from '../../errors';
import { untilUncontended } from '../contention';
import { type Applied, apply, type Outcome } from './apply';
import { Locks } from './locks';
import { type Plan, readyPlans, type Session, valuesOf } from './plan';
import { type Claim, findHolders, newClaims, refuseTaken } from './unique';
import { vectorCache } from './vector-cache';
import type { Write } from './write';

/** How many milliseconds a write's locks are safe for, and so how long others wait after its crash. */
const LOCK_LIFE = 1000;
const LIFE_PER_LOCK = 5;

/** Each plan's locks. Of two plans that want one value, the later gets none, and so waits for the earlier. */
function locksFor(claims: readonly (readonly Claim[])[], life: number): (Locks | undefined)[] {
  const wanted = new Set<string>();
  return claims.map((own) => {
    const keys = own.map(({ lock }) => lock);
    const target = keys.some((key) => wanted.has(key)) ? undefined : own[0]?.target;
    for (const key of keys) wanted.add(key);
    return target && new Locks(target.context, target.key, keys, life);
  });
}

/** Tries each plan once, under the locks of the unique values that it gives out. */
async function send(
  plans: readonly Plan[],
  { settled }: Session,
  extraLife = 0,
): Promise<PromiseSettledResult<Outcome>[]> {
  const connection = plans.flat()[0]?.context.connection;
  if (!connection)
    return plans.map((plan) => ({ status: 'fulfilled', value: { plan, entities: new Map() } }));
  const claims = plans.map((plan) => newClaims(plan));
  const life = LOCK_LIFE + LIFE_PER_LOCK * claims.flat().length + extraLife;
  const locks = locksFor(claims, life);
  const spent = new Set<number>();
  try {
    const taking = locks.map(async (own, at) => own?.take() ?? claims[at]!.length === 0);
    const free = valuesOf(await Promise.allSettled(taking));
    const holders = await findHolders(claims.flat());
    return await connection.pipeline((sender) =>
      Promise.allSettled(
        plans.map(async (plan, at) => {
          const isChanging = (key: string): boolean =>
            settled?.has(key) || plan.some((own) => own.key === key);
          refuseTaken(claims[at]!, holders, isChanging);
          const outcome = free[at] ? await apply(sender, plan, locks[at]) : 'blocked';
          if (typeof outcome === 'object') spent.add(at);
          return outcome;
        }),
      ),
    );
  } finally {
    await Promise.all(locks.map(async (own, at) => own?.release(spent.has(at))));
  }
}

/**
 * Applies the writes in one atomic step, and plans them again for as long as other writers get in between.
 * `ready` is a plan of theirs to try first.
 */
export async function commit(writes: readonly Write[], session: Session, ready?: Plan): Promise<Applied> {
  const first = writes.reduce((least, write) => (write.key < least.key ? write : least));
  const { turns, schema } = first.context;
  const what = `Writing ${schema.name} "${first.id}"`;
  const attempt = async (plans: Plan[]): Promise<Applied | undefined> => {
    let extraLife = 0;
    const outcome = await untilUncontended(what, async () => {
      const started = performance.now();
      const [sent] = valuesOf(await send(plans, session, extraLife));
      // On a slow link the locks may have lapsed, and the next ones must last.
      extraLife = 2 * Math.ceil(performance.now() - started);
      return sent === 'blocked' ? undefined : sent;
    });
    return outcome === 'overtaken' ? undefined : outcome;
  };
  // The first attempt takes no turn, so that a hook or a validator can itself write.
  const applied =
    !turns.isBusy(first.key) && (await attempt(ready ? [ready] : await readyPlans([writes], session)));
  return (
    applied ||
    turns.run(first.key, () =>
      untilUncontended(what, async () => attempt(await readyPlans([writes], session, true))),
    )
  );
}

/** Applies each group of writes in a step of its own, all in one pipeline but for those that meet another write. */
export async function commitEach(
  groups: readonly (readonly Write[])[],
  plans: readonly Plan[],
  session: Session,
): Promise<PromiseSettledResult<Applied>[]> {
  const results = await send(plans, session);
  for (const [at, result] of results.entries()) {
    // A value that was taken may have been given up by another of the plans.
    const isDue =
      result.status === 'rejected'
        ? result.reason instanceof ConflictError
        : typeof result.value === 'string';
    if (!isDue) continue;
    const isStale = result.status === 'fulfilled' && result.value === 'overtaken';
    [results[at]] = await Promise.allSettled([commit(groups[at]!, session, isStale ? undefined : plans[at])]);
  }
  return results as PromiseSettledResult<Applied>[];
}

export function commitOne(write: Write): Promise<Applied> {
  return commit([write], { keepsVectors: write.kind === 'upsert', vectors: vectorCache() });
}
