import { ConflictError } from '../../errors';
import type { UniqueRule } from '../../schema/entity-schema';
import { findHolders, type Holders } from './holders';
import { fieldsOfRule } from './reads';
import type { EntityState } from './state';
import { heldValue, type UniqueValue } from './unique-values';
import type { Target } from './writes';

// The index says who holds a value, so nothing is stored that a crash, an expiry or another tool's write could
// leave untrue. A lock on the value keeps others from taking it between that look and the write.

/** A unique value that an entity is about to get. */
export interface Claim extends UniqueValue {
  readonly state: EntityState;
}

export function notUnique({ context, id }: Target, { fields }: UniqueRule): ConflictError {
  const last = fields.at(-1)!;
  const others = fields.slice(0, -1).map(({ property }) => property);
  const rule = `must be unique${others.length > 0 ? ` together with ${others.join(' and ')}` : ''}`;
  const message = `${context.schema.name}.${last.property} ${rule}, and another entity has the value that "${id}" was given.`;
  return Object.assign(new ConflictError('NOT_UNIQUE', message), { field: last.property });
}

function valueAfter(
  state: EntityState,
  { context, rule }: Pick<UniqueValue, 'context' | 'rule'>,
): UniqueValue | undefined {
  return state.exists ? heldValue(context, rule, (field) => state.readable(field)) : undefined;
}

/** The values that a plan gives to entities that did not have them. It throws if it gives one to two. */
export function claimsOf(plan: readonly EntityState[], claimed = new Set<string>()): Claim[] {
  const claims: Claim[] = [];
  for (const state of plan) {
    const { context } = state.target;
    for (const rule of context.schema.unique) {
      const after =
        fieldsOfRule(rule).some((field) => state.isWritten(field)) && valueAfter(state, { context, rule });
      if (!after || after.identity === heldValue(context, rule, (field) => state.indexed(field))?.identity)
        continue;
      if (claimed.has(after.identity)) throw notUnique(state.target, rule);
      claimed.add(after.identity);
      claims.push({ ...after, state });
    }
  }
  return claims;
}

/** The claims whose value another entity has, and will still have after the plan. The `leaving` keys give theirs up. */
export function takenClaims(
  claims: readonly Claim[],
  holders: Holders,
  plan: readonly EntityState[],
  leaving?: ReadonlySet<string>,
): Claim[] {
  return claims.filter((claim) =>
    holders.get(claim.identity)?.some((key) => {
      if (key === claim.state.target.key) return false;
      const state = plan.find(({ target }) => target.key === key);
      return state ? valueAfter(state, claim)?.identity === claim.identity : !leaving?.has(key);
    }),
  );
}

/**
 * Checks plans that will be sent one by one as if they were one, so that a conflict shows before the first.
 * `claimed` gathers the values of several such checks.
 */
export async function checkUnique(
  plans: readonly (readonly EntityState[])[],
  { claimed, leaving }: { claimed?: Set<string>; leaving?: ReadonlySet<string> },
): Promise<void> {
  const states = plans.flat();
  const claims = claimsOf(states, claimed);
  const [taken] = takenClaims(claims, await findHolders(claims), leaving ? states : [], leaving);
  if (taken) throw notUnique(taken.state.target, taken.rule);
}
