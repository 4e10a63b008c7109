import type { StoredDocument } from '../../query/rows/stored-document';
import { changeOf, isHopeless } from './change';
import { completePlans } from './complete';
import { hasMoved, located, lookUp, needsLookup, refuseUnfindable } from './lookup';
import { overtaken } from './refusals';
import { EntityState, readState } from './state';
import type { Embeddings } from './vectors';
import { isWhole, type Predicate, type Write } from './writes';

// Reads what a unit's writes need, and works out their changes.

/** Writes that are applied in one atomic step. */
export type Unit = readonly Write[];

/** What a unit will do to each of its entities. */
export type Plan = readonly EntityState[];

/** What the writes of one call share, however often they are planned. */
export interface Session {
  readonly embeddings: Embeddings;
  /** By key, what a transaction has read, with its writes to that entity worked out. It must still be so. */
  readonly seen?: ReadonlyMap<string, EntityState>;
  /** Keys that give up their unique values before the call is done. */
  readonly leaving?: ReadonlySet<string>;
}

/** The writes to each key, in their order. */
export function byKey(writes: Unit): Write[][] {
  const chains = new Map<string, Write[]>();
  for (const write of writes) if (!chains.get(write.key)?.push(write)) chains.set(write.key, [write]);
  return [...chains.values()];
}

/** Throws the first failure in their order, and not the one that came soonest. */
export function valuesOf<Value>(results: readonly PromiseSettledResult<Value>[]): Value[] {
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}

/** With `large`, vectors and `@Stored` values too, which a guard must send back. */
export function watchAll(state: EntityState, large: boolean): void {
  for (const field of state.target.context.schema.fields)
    if (large || (field.kind !== 'vector' && field.kind !== 'stored')) state.watch(field);
}

/** Works the write out on the state, and adds its change. */
export async function applyTo(state: EntityState, write: Write): Promise<void> {
  const change = await changeOf(write, state);
  if (change) state.add(change);
  if (isWhole(write) && write.lookup) refuseUnfindable(write, state);
}

function refuseOvertaken(seen: EntityState, { snapshot }: EntityState): void {
  const spelling = (from: EntityState['snapshot'], name: string): unknown =>
    from && from.member(name)?.toString('latin1');
  const isSame =
    Boolean(snapshot) === Boolean(seen.snapshot) &&
    [...seen.watched.keys()].every((name) => spelling(snapshot, name) === spelling(seen.snapshot, name));
  if (!isSame) throw overtaken(seen.target);
}

/** The states of the chains' entities, in one pipeline. What a transaction has seen is read again only after a loss. */
async function readStates(
  chains: readonly Write[][],
  { seen }: Session,
  losses: number,
): Promise<Map<Write[], PromiseSettledResult<EntityState>>> {
  const results = await chains[0]![0]!.context.connection.pipeline((sender) =>
    Promise.allSettled(
      chains.map(async (chain) => {
        const known = seen?.get(chain[0]!.key);
        if (known && losses === 0) return known;
        const needsValues =
          known !== undefined || chain.some(({ kind }) => kind !== 'delete' && kind !== 'expire');
        const state = await readState(sender, chain[0]!, !needsValues);
        if (known) refuseOvertaken(known, state);
        return known ?? state;
      }),
    ),
  );
  return new Map(chains.map((chain, at) => [chain, results[at]!]));
}

/** The keys that have a predicate and fail it. */
async function unmatched(
  states: ReadonlyMap<Write[], PromiseSettledResult<EntityState>>,
): Promise<Set<string>> {
  const keys = new Set<string>();
  const asked = new Map<Predicate, StoredDocument[]>();
  for (const [[write], result] of states) {
    const { predicate, key, context } = write!;
    if (!predicate || result.status === 'rejected') continue;
    const state = result.value;
    keys.add(key);
    const candidate = state.isInScope(context) && predicate.candidate(state.snapshot!);
    if (candidate && !asked.get(predicate)?.push(candidate)) asked.set(predicate, [candidate]);
    for (const field of predicate.fields) state.watch(field);
  }
  for (const [predicate, candidates] of asked)
    for (const key of await predicate.matching(candidates)) keys.delete(key);
  return keys;
}

async function planBlind(write: Write): Promise<Plan> {
  const state = new EntityState(write, undefined);
  state.add((await changeOf(write, state))!);
  return [state];
}

export function isBlind(unit: Unit, { seen }: Session, losses: number): boolean {
  return unit.length === 1 && (isHopeless(unit[0]!) || (losses === 0 && !seen && !unit[0]!.reads));
}

/** Plans the units that read. A bad one fails alone. */
async function planReading(
  units: readonly Unit[],
  session: Session,
  losses: number,
): Promise<PromiseSettledResult<Plan>[]> {
  const writes = units.flat();
  const holders = writes.some(needsLookup) ? await lookUp(writes) : undefined;
  const grouped = await Promise.allSettled(
    units.map(async (unit) => byKey(holders ? unit.map((write) => located(write, holders)) : unit)),
  );
  const chains = grouped.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  const states = chains.length > 0 ? await readStates(chains, session, losses) : new Map<never, never>();
  const spared = await unmatched(states);

  /** Undefined where an upsert must look for its entity again. */
  async function planChain(chain: Write[]): Promise<EntityState | undefined> {
    const state = valuesOf([states.get(chain)!])[0]!;
    if (session.seen?.has(state.target.key)) return state;
    for (const write of chain) {
      if (hasMoved(write, state)) return undefined;
      // A write that has lost once lets others change the fields that it does not use.
      if (losses === 0) watchAll(state, 'callback' in write);
      await applyTo(state, write);
    }
    return state;
  }
  return Promise.allSettled(
    grouped.map(async (result, at) => {
      const due = valuesOf([result])[0]!.filter(([write]) => !spared.has(write!.key));
      const plan = valuesOf(await Promise.allSettled(due.map(planChain)));
      return plan.every((state) => state !== undefined)
        ? plan
        : valuesOf(await planReading([units[at]!], session, losses))[0]!;
    }),
  );
}

/** A plan for each unit, but for its vectors. `losses` is how often other writers have got in between. */
export async function draftPlans(
  units: readonly Unit[],
  session: Session,
  losses = 0,
): Promise<PromiseSettledResult<Plan>[]> {
  const reading = units.filter((unit) => !isBlind(unit, session, losses));
  const [blind, read] = await Promise.all([
    Promise.allSettled(
      units.filter((unit) => isBlind(unit, session, losses)).map(([write]) => planBlind(write!)),
    ),
    reading.length > 0 ? planReading(reading, session, losses) : [],
  ]);
  let [nextBlind, nextRead] = [0, 0];
  return units.map((unit) => (unit === reading[nextRead] ? read[nextRead++]! : blind[nextBlind++]!));
}

/** A plan for each unit, ready to be sent. If one cannot be made, it throws, and nothing has been written. */
export async function readyPlans(units: readonly Unit[], session: Session, losses = 0): Promise<Plan[]> {
  const isOneBlind = units.length === 1 && isBlind(units[0]!, session, losses);
  const plans = isOneBlind
    ? [await planBlind(units[0]![0]!)]
    : valuesOf(await draftPlans(units, session, losses));
  const completing = completePlans(plans, session.embeddings);
  if (completing) await completing;
  return plans;
}
