import type { Reply } from '../../connection/sender';
import { ConflictError } from '../../errors';
import { type EntitySchema, type FieldSchema, isFilledIn } from '../../schema/entity-schema';
import type { Predicate } from '../predicates';
import type { WriteContext } from '../context';
import type { Draft } from '../drafts/draft';
import { embedDrafts, type VectorSource } from '../drafts/ready-drafts';
import { differingFields } from './copies';
import { type Change, changeOf, stateAfter } from './evolve';
import { isInScope, type Snapshot, type State, takeSnapshot } from './snapshot';
import { runsOwnCode, type Target, type Write } from './write';

/** What the writes of one call share, however often they are planned. */
export interface Session {
  /** Whether every vector stays with a text that has not changed. Otherwise only a hidden one does. */
  readonly keepsVectors: boolean;
  readonly vectors: VectorSource;
  /** By key, what the caller has read and may have based a write on. */
  readonly seen?: ReadonlyMap<string, State>;
  /** Keys whose unique values were checked as they will be once the call is done. */
  readonly settled?: ReadonlySet<string>;
}

/** What will happen to one entity. */
export interface KeyPlan extends Target {
  readonly before: Snapshot;
  readonly changes: readonly Change[];
  readonly after: State;
}

/** What one atomic step will do. */
export type Plan = readonly KeyPlan[];

/** The writes to one key, in their order. */
type Chain = readonly [Write, ...Write[]];

export function byKey(writes: readonly Write[]): Chain[] {
  const chains = new Map<string, [Write, ...Write[]]>();
  for (const write of writes) if (!chains.get(write.key)?.push(write)) chains.set(write.key, [write]);
  return [...chains.values()];
}

function dependsOn(write: Write, field: FieldSchema): boolean {
  const { scope, embedded } = write.context;
  if (scope?.has(field)) return true;
  if (write.kind === 'delete' || write.kind === 'expire') return false;
  if (field.unique || embedded.some((vector) => vector === field || vector.from === field.property))
    return true;
  if (write.kind !== 'update') return field.hidden || isFilledIn(field);
  return write.addition?.field === field || (field.kind === 'version' && field.property in write.patch);
}

/** The fields that the writes are worked out from, or undefined if that may be any. */
function watchedFields(chain: Chain, { seen }: Session): FieldSchema[] | undefined {
  const [{ context, key }] = chain;
  if (
    seen?.has(key) ||
    chain.some((write) => runsOwnCode(write.context) || write.context.schema !== context.schema)
  )
    return undefined;
  return context.schema.fields.filter((field) => chain.some((write) => dependsOn(write, field)));
}

export async function planKey(
  target: Target,
  writes: readonly Write[],
  before: Snapshot,
  session: Session,
): Promise<KeyPlan> {
  const changes: Change[] = [];
  let after: State = before;
  for (const write of writes) {
    const change = await changeOf(write, after, changes, session.keepsVectors);
    if (!change) continue;
    changes.push(change);
    after = stateAfter(after, change);
  }
  return { context: target.context, id: target.id, key: target.key, before, changes, after };
}

function refuseOvertaken(
  { context: { schema }, id, key }: Target,
  { values }: State,
  { seen }: Session,
): void {
  const read = seen?.get(key)?.values;
  if (read === undefined || read === values) return;
  if (read && values && differingFields(schema, read, values).length === 0) return;
  throw new ConflictError(
    'STALE_VERSION',
    `${schema.name} "${id}" has changed since the transaction read it. Run the transaction again.`,
  );
}

/** The keys that have a predicate and fail it. */
async function unmatched(
  chains: readonly Chain[],
  snapshots: ReadonlyMap<Chain, Snapshot>,
): Promise<Set<string>> {
  const keys = new Set<string>();
  const asked = new Map<Predicate, Map<string, Reply>>();
  for (const chain of chains) {
    const [{ predicate, key, context }] = chain;
    const snapshot = snapshots.get(chain);
    if (!predicate || !snapshot) continue;
    keys.add(key);
    if (isInScope(context, snapshot))
      asked.set(predicate, (asked.get(predicate) ?? new Map()).set(key, snapshot.filterable));
  }
  for (const [predicate, seen] of asked) for (const key of await predicate(seen)) keys.delete(key);
  return keys;
}

/**
 * Reads the entities of each group of writes, and works out its plan but for the vectors. A guard on the whole
 * entity takes one read. A `narrow` one takes more, and lets another writer change the fields that do not matter.
 */
export async function draftPlans(
  groups: readonly (readonly Write[])[],
  session: Session,
  narrow = false,
): Promise<PromiseSettledResult<Plan>[]> {
  const grouped = groups.map(byKey);
  const chains = grouped.flat();
  const snapshots = new Map<Chain, Snapshot>();
  const failures = new Map<Chain, unknown>();
  await chains[0]?.[0].context.connection.pipeline((sender) =>
    Promise.all(
      chains.map((chain) => {
        const watched = narrow ? watchedFields(chain, session) : undefined;
        return takeSnapshot(sender, chain[0], { watched, tested: chain[0].predicate !== undefined }).then(
          (snapshot) => snapshots.set(chain, snapshot),
          (error: unknown) => failures.set(chain, error),
        );
      }),
    ),
  );
  const spared = await unmatched(chains, snapshots);
  const planChain = async (chain: Chain): Promise<KeyPlan> => {
    const before = snapshots.get(chain);
    if (!before) throw failures.get(chain);
    refuseOvertaken(chain[0], before, session);
    return planKey(chain[0], chain, before, session);
  };
  return Promise.allSettled(
    grouped.map(async (group) =>
      valuesOf(await Promise.allSettled(group.filter(([{ key }]) => !spared.has(key)).map(planChain))),
    ),
  );
}

/** Throws the first failure in their order, and not the one that came soonest. */
export function valuesOf<Value>(results: readonly PromiseSettledResult<Value>[]): Value[] {
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}

export async function embedPlans(plans: readonly Plan[], { vectors }: Session): Promise<void> {
  const waiting = new Map<EntitySchema, { context: WriteContext; drafts: Draft[] }>();
  for (const {
    write: { context },
    draft,
  } of plans.flat().flatMap(({ changes }) => changes)) {
    if (!draft?.reembedded.length) continue;
    if (!waiting.get(context.schema)?.drafts.push(draft))
      waiting.set(context.schema, { context, drafts: [draft] });
  }
  for (const { context, drafts } of waiting.values()) await embedDrafts(context, drafts, vectors);
}

/** A plan for each group, ready to be sent. If one cannot be made, it throws, and nothing has been written. */
export async function readyPlans(
  groups: readonly (readonly Write[])[],
  session: Session,
  narrow = false,
): Promise<Plan[]> {
  const plans = valuesOf(await draftPlans(groups, session, narrow));
  await embedPlans(plans, session);
  return plans;
}
