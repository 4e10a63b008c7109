import { EntityReader } from '../../codec/entity-reader';
import { indexedTag } from '../../codec/values/string';
import { ConflictError } from '../../errors';
import { join } from '../../filter/combine';
import type { BuiltFilter } from '../../filter/filter';
import type { FilterNode } from '../../filter/node';
import { anyOf } from '../../filter/operators/tag-operators';
import { startRun } from '../../query/run/run';
import { EMPTY_SPEC } from '../../query/spec/spec';
import type { FieldSchema, UniqueRule } from '../../schema/entity-schema';
import { slices } from '../../slices';
import type { WriteContext } from '../context';
import { lockKey } from './locks';
import { fieldsOfRule } from './reads';
import type { EntityState } from './state';
import type { Target } from './writes';

// The index says who holds a value, so nothing is stored that a crash, an expiry or another tool's write could
// leave untrue. A lock on the value keeps others from taking it between that look and the write.

const VALUES_AT_ONCE = 500;

/** The values of a rule's fields. */
export interface UniqueValue {
  readonly context: WriteContext;
  readonly rule: UniqueRule;
  readonly values: readonly unknown[];
  /** The same for values that the rule takes for equal. */
  readonly identity: string;
}

/** A unique value that an entity is about to get. */
export interface Claim extends UniqueValue {
  readonly state: EntityState;
}

/** By identity, the keys of the entities that have a value now. */
export type Holders = ReadonlyMap<string, readonly string[]>;

function comparable(field: FieldSchema, value: unknown): unknown {
  if (value instanceof Date) return value.getTime();
  return field.kind === 'tag' && typeof value === 'string' ? indexedTag(value, field) : (value ?? null);
}

/** Undefined where a value is missing, as any number of entities may lack one. */
export function uniqueValue(
  context: WriteContext,
  rule: UniqueRule,
  values: readonly unknown[],
): UniqueValue | undefined {
  if (values.some((value) => value === undefined || value === null)) return undefined;
  const { prefix, unique } = context.schema;
  const identity = JSON.stringify([
    prefix,
    unique.indexOf(rule),
    ...rule.fields.map((field, at) => comparable(field, values[at])),
  ]);
  return { context, rule, values, identity };
}

/** The value that an entity holds under the rule. One that does not meet `where` holds none. */
export function heldValue(
  context: WriteContext,
  rule: UniqueRule,
  valueOf: (field: FieldSchema) => unknown,
): UniqueValue | undefined {
  for (const [field, value] of rule.where)
    if (comparable(field, valueOf(field)) !== comparable(field, value)) return undefined;
  return uniqueValue(context, rule, rule.fields.map(valueOf));
}

/**
 * Another release may have another rule for a tag's case, and must meet a lock all the same. So a tag is locked
 * without its case. Earlier releases lock a single tag only as their own rule spells it, so that is locked too.
 */
export function locksOf({ context, rule: { fields }, values }: UniqueValue): string[] {
  const spelt = (caseSensitive: boolean): unknown[] =>
    fields.map((field, at) =>
      comparable(field.kind === 'tag' ? { ...field, caseSensitive } : field, values[at]),
    );
  const names = fields.map(({ storedName }) => storedName);
  if (names.length === 1)
    return [...new Set([false, true].map((minds) => lockKey(context, names[0], spelt(minds)[0])))];
  return [
    lockKey(
      context,
      spelt(false)
        .map((value, at) => JSON.stringify([names[at], value]))
        .sort(),
    ),
  ];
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

function anyValueOf({ fields }: WriteContext, field: FieldSchema, values: readonly unknown[]): FilterNode {
  if (field.kind === 'tag' && values[0] !== null) return anyOf(field, values);
  const operators = fields[field.property] as Record<
    'in' | 'eq' | 'isMissing',
    (value?: unknown) => BuiltFilter
  >;
  if (values[0] === null) return operators.isMissing().node;
  return (values.length === 1 ? operators.eq(values[0]) : operators.in(values)).node;
}

function filterOf(
  context: WriteContext,
  { fields, where }: UniqueRule,
  wanted: readonly UniqueValue[],
): FilterNode {
  const one = ({ values }: UniqueValue): FilterNode =>
    join(
      'and',
      fields.map((field, at) => anyValueOf(context, field, [values[at]])),
    );
  const [first] = fields;
  const isList = fields.length === 1 && first!.kind !== 'bool';
  const matches = isList
    ? anyValueOf(
        context,
        first!,
        wanted.map(({ values }) => values[0]),
      )
    : join('or', wanted.map(one));
  return join('and', [matches, ...[...where].map(([field, value]) => anyValueOf(context, field, [value]))]);
}

/** The index may still list an entity that has expired, so each one that it names is read. */
async function addHolders(
  rule: UniqueRule,
  wanted: readonly UniqueValue[],
  holders: Map<string, string[]>,
): Promise<void> {
  const context = { ...wanted[0]!.context, scope: undefined };
  const { connection, schema, storage } = context;
  const matches = await startRun(context).read({
    ...EMPTY_SPEC,
    filter: filterOf(context, rule, wanted),
    projection: [],
    timeout: 0,
  });
  if (matches.length === 0) return;
  const reading = storage.some(new EntityReader(schema, fieldsOfRule(rule)), fieldsOfRule(rule));
  await Promise.all(
    matches.map(async ({ key }) => {
      const values = reading.decode(
        key,
        '',
        await connection.send(reading.read(key), { key, binary: storage.binary }),
      );
      const held = values && heldValue(context, rule, ({ property }) => values[property]);
      if (held) holders.set(held.identity, [...(holders.get(held.identity) ?? []), key]);
    }),
  );
}

export async function findHolders(wanted: readonly UniqueValue[]): Promise<Holders> {
  const holders = new Map<string, string[]>();
  const lookUps = [...new Set(wanted.map(({ rule }) => rule))].map(async (rule) => {
    const distinct = new Map(
      wanted.filter((value) => value.rule === rule).map((value) => [value.identity, value]),
    );
    for (const some of slices([...distinct.values()], VALUES_AT_ONCE)) await addHolders(rule, some, holders);
  });
  await Promise.all(lookUps);
  return holders;
}

/** The first claim whose value another entity has, and will still have after the plan. The `leaving` keys give theirs up. */
export function takenClaim(
  claims: readonly Claim[],
  holders: Holders,
  plan: readonly EntityState[],
  leaving?: ReadonlySet<string>,
): Claim | undefined {
  return claims.find((claim) =>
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
  const taken = takenClaim(claims, await findHolders(claims), leaving ? states : [], leaving);
  if (taken) throw notUnique(taken.state.target, taken.rule);
}
