import { indexedTag } from '../../codec/values/string';
import { ConflictError } from '../../errors';
import type { BuiltFilter } from '../../filter/filter';
import { anyOf } from '../../filter/operators/tag-operators';
import { startRun } from '../../query/run/run';
import { slices } from '../../slices';
import { EMPTY_SPEC } from '../../query/spec/spec';
import type { FieldSchema } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import { lockKey } from './locks';
import type { Plan } from './plan';
import type { Target } from './write';

// The index says who holds a value, so nothing is stored that a crash, an expiry or another tool's write could
// leave untrue. A lock on the value keeps others from taking it between that look and the write.

const VALUES_AT_ONCE = 500;

/** A unique value that an entity will have. */
export interface Claim {
  readonly target: Target;
  readonly field: FieldSchema;
  readonly value: unknown;
  /** The key of its lock, which is the same for values that the field takes for equal. */
  readonly lock: string;
  readonly isNew: boolean;
}

function lockOf(context: WriteContext, field: FieldSchema, value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined;
  return lockKey(context, field.storedName, field.kind === 'tag' ? indexedTag(String(value), field) : value);
}

function claimsOf(plan: Plan): Claim[] {
  return plan.flatMap((target) =>
    target.context.unique.flatMap((field) => {
      const { context, before, after } = target;
      const value = after.values?.[field.property];
      const lock = lockOf(context, field, value);
      if (lock === undefined) return [];
      return {
        target,
        field,
        value,
        lock,
        isNew: lock !== lockOf(context, field, before.values?.[field.property]),
      };
    }),
  );
}

function notUnique({ target, field }: Claim): ConflictError {
  const message = `${field.label} must be unique, and another entity has the value that "${target.id}" was given.`;
  return Object.assign(new ConflictError('NOT_UNIQUE', message), { field: field.property });
}

/** The values that the plan gives to entities that did not have them. It throws if it gives one to two. */
export function newClaims(plan: Plan, held = new Set<string>()): Claim[] {
  const claims = claimsOf(plan);
  for (const { lock, isNew } of claims) if (!isNew) held.add(lock);
  const added = claims.filter(({ isNew }) => isNew);
  for (const claim of added) {
    if (held.has(claim.lock)) throw notUnique(claim);
    held.add(claim.lock);
  }
  return added;
}

/** The index may still list an entity that has expired, so each one that it names is read. */
async function holdersOf(
  given: WriteContext,
  field: FieldSchema,
  values: unknown[],
): Promise<[string | undefined, string][]> {
  const context = { ...given, scope: undefined };
  const { connection, storage } = context;
  const numbers = context.fields[field.property] as { in(values: unknown[]): BuiltFilter };
  const filter = field.kind === 'tag' ? anyOf(field, values) : numbers.in(values).node;
  const matches = await startRun(context).read({ ...EMPTY_SPEC, filter, projection: [], timeout: 0 });
  return Promise.all(
    matches.map(async ({ key }) => {
      const reply = await connection.send(storage.readField(key, field), { key, binary: storage.binary });
      return [lockOf(context, field, storage.decodeField(key, field, reply)), key];
    }),
  );
}

/** By each claim's lock, the keys of the entities that have its value now. */
export async function findHolders(claims: readonly Claim[]): Promise<Map<string | undefined, string[]>> {
  const holders = new Map<string | undefined, string[]>();
  const lookUps = [...new Set(claims.map(({ field }) => field))].map(async (field) => {
    for (const some of slices(
      claims.filter((claim) => claim.field === field),
      VALUES_AT_ONCE,
    )) {
      const found = await holdersOf(
        some[0]!.target.context,
        field,
        some.map(({ value }) => value),
      );
      for (const [lock, key] of found) holders.set(lock, [...(holders.get(lock) ?? []), key]);
    }
  });
  await Promise.all(lookUps);
  return holders;
}

/** Throws for a claim whose value has a holder, other than those whose values are changing with it. */
export function refuseTaken(
  claims: readonly Claim[],
  holders: ReadonlyMap<string | undefined, readonly string[]>,
  isChanging: (key: string) => boolean,
): void {
  const taken = claims.find(({ lock }) => holders.get(lock)?.some((key) => !isChanging(key)));
  if (taken) throw notUnique(taken);
}

/**
 * Checks plans that will be sent one by one as if they were one, so that a conflict shows before the first.
 * `claimed` gathers the locks of several such checks, and the `settled` keys give up the values that they have.
 */
export async function checkUnique(
  plans: readonly Plan[],
  { claimed, settled }: { claimed?: Set<string>; settled?: ReadonlySet<string> },
): Promise<void> {
  const claims = newClaims(plans.flat(), claimed);
  refuseTaken(claims, await findHolders(claims), (key) => settled?.has(key) ?? false);
}
