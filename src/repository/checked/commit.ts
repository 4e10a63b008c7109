import { peek } from '../../codec/accessors';
import { clearProperty } from '../../codec/instance';
import { runAtomically } from '../../connection/atomic';
import type { Sender } from '../../connection/sender';
import { ConflictError } from '../../errors';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import { untilUncontended } from '../contention';
import type { Draft } from '../drafts/draft';
import { expiryCommands } from '../expiry';
import type { Step } from '../storage';
import { changeCommands, existsGuard, notFound, savedEntity } from '../write-draft';
import { differingFields } from './copies';
import type { Change } from './evolve';
import { Locks } from './locks';
import { type Plan, readyPlans, type Session, valuesOf } from './plan';
import { findHolders, newClaims, refuseTaken } from './unique';
import { vectorCache } from './vector-cache';
import type { WholeWrite, Write } from './write';

/** How long a write's locks are safe, in milliseconds: at least, and for each lock more. After a crash, others wait this long. */
const LOCK_LIFE = 1000;
const LIFE_PER_LOCK = 5;

/** A plan that has been applied. */
export interface Applied {
  readonly plan: Plan;
  /** What the caller of each save or patch gets. */
  readonly entities: ReadonlyMap<Write, Values>;
}

/** `overtaken`: an entity has changed since it was read. `blocked`: another write has a value's lock. */
type Outcome = Applied | 'overtaken' | 'blocked';

function commandsOf({ write, draft }: Change): Step[] {
  const { context, key } = write;
  if (write.kind === 'delete') return [['DEL', key]];
  if (write.kind === 'expire') return expiryCommands(context, key, write.ttl, false);
  const commands = changeCommands(context, draft!, write.ttl);
  return write.kind === 'update' && write.readsBack ? [...commands, context.visible.read(key)] : commands;
}

/** Gives the caller's entity what the library, the scope and the hooks made, but no hidden field that it lacked. */
function finishedEntity({ context, entity, given, lacking }: WholeWrite, draft: Draft): Values {
  const { schema, scope } = context;
  const { instance } = draft;
  const isShown = (field: FieldSchema): boolean => !lacking.includes(field);
  const properties = [...(scope?.keys() ?? [])].map(({ property }) => property);
  if (schema.beforeSave.length > 0) {
    const fields = differingFields(schema, given, instance).filter(isShown);
    const unstored = Object.keys({ ...given, ...instance }).filter(
      (property) => !schema.paths.has(property) && given[property] !== instance[property],
    );
    properties.push(...fields.map(({ property }) => property), ...unstored);
  }
  for (const property of properties) {
    const value = peek(instance, property);
    if (value === undefined) clearProperty(entity, property);
    else entity[property] = value;
  }
  const shown = {
    ...context,
    stamps: context.stamps.filter(isShown),
    nullable: context.nullable.filter(isShown),
  };
  return savedEntity(shown, { ...draft, original: entity, reembedded: draft.reembedded.filter(isShown) });
}

async function apply(sender: Sender, plan: Plan, locks: Locks | undefined): Promise<Outcome> {
  const changes = plan.flatMap((keyPlan) => keyPlan.changes);
  const entities = new Map<Write, Values>();
  if (changes.length === 0) return { plan, entities };
  const lists = changes.map(commandsOf);
  const keys = plan.map(({ key }) => key);
  const guards = plan.flatMap(({ before }) => before.guards);
  const commands = lists.flat();
  if (locks) {
    keys.push(locks.intent);
    guards.unshift(existsGuard(locks.intent, true));
    commands.push(['DEL', locks.intent]);
  }
  const binary = plan.some(({ context }) => context.storage.binary);
  const outcome = await runAtomically(sender, { keys, guards, commands }, binary);
  if (!outcome.applied) return locks && outcome.guard === 0 ? 'blocked' : 'overtaken';

  let end = 0;
  changes.forEach(({ write, draft }, at) => {
    const { context, key, id } = write;
    end += lists[at]!.length;
    if ('given' in write) entities.set(write, finishedEntity(write, draft!));
    if (write.kind !== 'update' || !write.readsBack) return;
    const entity = context.visible.decode(key, id, outcome.replies[end - 1] ?? null);
    if (entity) entities.set(write, entity);
  });
  return { plan, entities };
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
  const locks = claims.map((own) => {
    const target = own[0]?.target;
    return (
      target &&
      new Locks(
        target.context,
        target.key,
        own.map(({ lock }) => lock),
        life,
      )
    );
  });
  // Of two plans that want one value, the earlier must get it.
  const firstClaims = new Map(
    claims
      .flat()
      .map((claim) => [claim.lock, claim] as const)
      .reverse(),
  );
  const isFirst = (at: number): boolean =>
    claims[at]!.every((claim) => firstClaims.get(claim.lock) === claim);
  const spent = new Set<number>();
  try {
    const free = valuesOf(
      await Promise.allSettled(locks.map(async (own, at) => !own || (isFirst(at) && own.take()))),
    );
    const holders = await findHolders(claims.flat());
    return await connection.pipeline((sender) =>
      Promise.allSettled(
        plans.map(async (plan, at) => {
          refuseTaken(
            claims[at]!,
            holders,
            (key) => !!settled?.has(key) || plan.some((own) => own.key === key),
          );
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

/** What the caller of a save or a patch gets. */
export function entityOf({ entities }: Pick<Applied, 'entities'>, write: Write): Values {
  const entity = entities.get(write);
  if (!entity) throw notFound(write.context, write.id);
  return entity;
}

/** How many entities the plans changed. */
export function countChanged(applied: readonly Applied[]): number {
  return applied.flatMap(({ plan }) => plan).filter(({ changes }) => changes.length > 0).length;
}
