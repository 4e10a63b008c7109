import { ConflictError } from '../../errors';
import { untilUncontended } from '../contention';
import { findHolders } from './holders';
import { Locks } from './locks';
import { hasLookup, redirect } from './lookup';
import { isBlind, type Plan, readyPlans, type Session, type Unit, valuesOf } from './plan';
import { refuseConflicts } from './refusals';
import { type Outcome, sendPlan } from './send';
import { readState } from './state';
import { type Claim, claimsOf, notUnique, takenClaims } from './unique';
import { locksOf } from './unique-values';
import { Embeddings } from './vectors';
import type { Write } from './writes';

// The last stage: a plan is sent, and made again for as long as other writers get in between.

/** How many milliseconds a write's locks are safe for, and so how long others wait after its crash. */
const LOCK_LIFE = 1000;
const LIFE_PER_LOCK = 5;

/** A unit with the plan that is to be tried. */
interface Attempt {
  readonly unit: Unit;
  readonly plan: Plan;
  /** Its locks, once it has tried for them. */
  locks?: Locks | undefined;
}

/** Of two plans that want one lock, the later gets none, and so waits for the earlier. */
function assignLocks(
  attempts: readonly Attempt[],
  claims: readonly (readonly Claim[])[],
  extraLife: number,
): void {
  const life = LOCK_LIFE + LIFE_PER_LOCK * claims.flat().length + extraLife;
  const wanted = new Set<string>();
  attempts.forEach((attempt, at) => {
    const keys = [...new Set(claims[at]!.flatMap(locksOf))];
    const target = keys.some((key) => wanted.has(key)) ? undefined : claims[at]![0]?.state.target;
    for (const key of keys) wanted.add(key);
    attempt.locks = target && new Locks(target.context, target.key, keys, life);
  });
}

/** Tries each plan once, in one pipeline, under the locks of the unique values that it gives out. */
async function tryEach(
  attempts: readonly Attempt[],
  { leaving }: Session,
  extraLife = 0,
): Promise<PromiseSettledResult<Outcome>[]> {
  const { connection } = attempts[0]!.unit[0]!.context;
  const claims = attempts.map(({ plan }) => claimsOf(plan));
  if (claims.every(({ length }) => length === 0))
    return connection.pipeline((sender) =>
      Promise.allSettled(attempts.map(({ plan }) => sendPlan(sender, plan))),
    );

  assignLocks(attempts, claims, extraLife);
  const spent = new Set<Locks | undefined>();
  try {
    const free = valuesOf(
      await Promise.allSettled(
        attempts.map(async ({ locks }, at) => locks?.take() ?? claims[at]!.length === 0),
      ),
    );
    const holders = await findHolders(claims.flat());
    return await connection.pipeline((sender) =>
      Promise.allSettled(
        attempts.map(async ({ unit, plan, locks }, at) => {
          const taken = takenClaims(claims[at]!, holders, plan, leaving);
          if (taken.some((claim) => redirect(claim, unit))) return 'overtaken';
          // Whoever has the locks may be creating the very entity that an upsert is for.
          if (taken[0] && (free[at] || !unit.some(hasLookup)))
            throw notUnique(taken[0].state.target, taken[0].rule);
          const outcome = free[at] ? await sendPlan(sender, plan, locks) : 'blocked';
          if (outcome === 'applied') spent.add(locks);
          return outcome;
        }),
      ),
    );
  } finally {
    await Promise.all(attempts.map(async ({ locks }) => locks?.release(spent.has(locks))));
  }
}

const describe = ([write]: Unit): string => `Writing ${write!.context.schema.name} "${write!.id}"`;

/** Tries a plan until it has had its locks. */
function tryPlan(unit: Unit, plan: Plan, session: Session): Promise<Outcome> {
  if (plan.every(({ target }) => target.context.schema.unique.length === 0))
    return sendPlan(unit[0]!.context.connection, plan);
  let extraLife = 0;
  return untilUncontended(describe(unit), async () => {
    const started = performance.now();
    const attempt: Attempt = { unit, plan };
    const [outcome] = valuesOf(await tryEach([attempt], session, extraLife));
    if (outcome !== 'blocked') return outcome;
    // On a slow link the locks may have lapsed, and the next ones must last.
    extraLife = 2 * Math.ceil(performance.now() - started);
    await attempt.locks?.untilHoldersEnd();
    return undefined;
  });
}

/** A blind write's guard mostly fails for a reason that refuses it, and then its constraints need not run again. */
async function explainLoss([state]: Plan): Promise<void> {
  const change = state?.isBlind ? state.changes[0]! : undefined;
  if (!change || change.write.kind === 'expire') return;
  refuseConflicts(change, await readState(change.write.context.connection, change.write));
}

/** Plans the unit again and again until it is applied. Its caller has the turn on its keys. */
export function commitInTurn(unit: Unit, session: Session): Promise<Plan> {
  let losses = 0;
  return untilUncontended(describe(unit), async () => {
    const [plan] = await readyPlans([unit], session, ++losses);
    return (await tryPlan(unit, plan!, session)) === 'applied' ? plan : undefined;
  });
}

/** A unit that has lost takes turns with this process's others on its keys, so that attempts grow with the writes. */
async function retry(unit: Unit, session: Session, lost: Plan | undefined): Promise<Plan> {
  if (lost) await explainLoss(lost);
  return unit[0]!.context.turns.run(
    unit.map(({ key }) => key),
    () => commitInTurn(unit, session),
  );
}

/** Applies the writes in one atomic step. `ready` is a plan of theirs to try first. */
export async function commit(unit: Unit, session: Session, ready?: Plan): Promise<Plan> {
  const { turns } = unit[0]!.context;
  let plan = ready;
  if (!plan && (isBlind(unit, session, 0) || !unit.some(({ key }) => turns.isBusy(key))))
    plan = (await readyPlans([unit], session))[0];
  return plan && (await tryPlan(unit, plan, session)) === 'applied' ? plan : retry(unit, session, plan);
}

/** Applies each unit in a step of its own, all in one pipeline but for those that meet another write. */
export async function commitEach(
  units: readonly Unit[],
  plans: readonly Plan[],
  session: Session,
): Promise<PromiseSettledResult<Plan>[]> {
  if (units.length === 0) return [];
  const outcomes = await tryEach(
    units.map((unit, at) => ({ unit, plan: plans[at]! })),
    session,
  );
  const results: PromiseSettledResult<Plan>[] = [];
  for (const [at, outcome] of outcomes.entries()) {
    const [unit, plan] = [units[at]!, plans[at]!];
    if (outcome.status === 'fulfilled' && outcome.value === 'applied')
      results.push({ status: 'fulfilled', value: plan });
    // A value that was taken may have been given up by another of the plans.
    else if (outcome.status === 'rejected' && !(outcome.reason instanceof ConflictError))
      results.push(outcome);
    else {
      const isStale = outcome.status === 'fulfilled' && outcome.value === 'overtaken';
      results.push(
        ...(await Promise.allSettled([isStale ? retry(unit, session, plan) : commit(unit, session, plan)])),
      );
    }
  }
  return results;
}

/** What the caller of a unit's last write gets. Undefined where that had no entity to act on. */
export function lastResult(plan: Plan): unknown {
  return plan[0]?.changes.at(-1)?.result;
}

/** Applies one call's write, and gives its result. */
export async function commitOne(write: Write): Promise<unknown> {
  return lastResult(await commit([write], { embeddings: new Embeddings() }));
}

/** How many entities the plans changed. */
export function countChanged(plans: readonly Plan[]): number {
  return plans.flat().filter(({ changes }) => changes.length > 0).length;
}
