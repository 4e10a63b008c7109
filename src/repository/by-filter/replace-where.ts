import { type FilterNode, testsOf } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { slices } from '../../slices';
import type { QuerySpec } from '../../query/spec/spec';
import type { Values } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import { listOf } from '../call-arguments';
import { type Applied, entityOf } from '../checked/apply';
import { commit, commitEach } from '../checked/commit';
import { exclusively, lockKey } from '../checked/locks';
import { byKey, type Plan, readyPlans, type Session, valuesOf } from '../checked/plan';
import { keysApart } from '../checked/slots';
import { isInScope, takeSnapshot } from '../checked/snapshot';
import { checkUnique } from '../checked/unique';
import { type StoredVectors, vectorCache } from '../checked/vector-cache';
import { saveWrite, type Target, type Write } from '../checked/write';
import type { WriteContext } from '../context';
import type { Ttl } from '../expiry';
import { deleteMatching } from './delete-where';
import { withEngine, type Predicate } from '../predicates';
import { allTargets, matchingTargets, specOfFilter } from './matching-keys';

/** The most writes in one atomic step, during which the server answers nobody else, and in one pipeline. */
const WRITES_AT_ONCE = 500;

function vectorsOf(context: WriteContext, spec: QuerySpec): StoredVectors {
  return async ({ property, from }, texts) => {
    const found = new Map<string, VectorInput>();
    for await (const targets of matchingTargets(context, spec)) {
      const snapshots = await context.connection.pipeline((sender) =>
        Promise.all(targets.map((target) => takeSnapshot(sender, target))),
      );
      for (const snapshot of snapshots) {
        const { [from]: text, [property]: vector } = snapshot.values ?? {};
        if (vector && texts.has(text as string) && isInScope(context, snapshot))
          found.set(text as string, vector as VectorInput);
      }
    }
    return found;
  };
}

/** One `replaceWhere`, whose new entities are planned already. */
class Replacement {
  readonly #predicate: Predicate;

  constructor(
    private readonly context: WriteContext,
    private readonly spec: QuerySpec,
    private readonly groups: readonly (readonly Write[])[],
    private readonly plans: readonly Plan[],
    private readonly session: Session,
  ) {
    this.#predicate = withEngine(context, spec);
  }

  async run(): Promise<Applied[]> {
    const { context, groups } = this;
    const kept = new Set(groups.flat().map(({ key }) => key));
    const old = (await allTargets(context, this.spec)).filter(({ key }) => !kept.has(key));
    const keys = [...kept, ...old.map(({ key }) => key)];
    if (keys.length === 0) return [];
    const fitsOneStep = keys.length <= WRITES_AT_ONCE && !(await keysApart(context.connection, keys));
    return fitsOneStep ? [await this.#atOnce(old)] : this.#newFirst(old, new Set(keys));
  }

  async #atOnce(old: readonly Target[]): Promise<Applied> {
    const deletions = old.map((target): Write => ({ ...target, kind: 'delete', predicate: this.#predicate }));
    const plan = [...this.plans, ...(await readyPlans([deletions], this.session))].flat();
    return commit([...this.groups.flat(), ...deletions], this.session, plan);
  }

  async #newFirst(old: readonly Target[], settled: ReadonlySet<string>): Promise<Applied[]> {
    const { context, groups, plans } = this;
    await checkUnique(plans, { settled });
    const session = { ...this.session, settled };
    const applied: Applied[] = [];
    for (let start = 0; start < groups.length; start += WRITES_AT_ONCE) {
      const end = start + WRITES_AT_ONCE;
      applied.push(...valuesOf(await commitEach(groups.slice(start, end), plans.slice(start, end), session)));
    }
    for (const targets of slices(old, WRITES_AT_ONCE))
      await deleteMatching(
        context,
        targets.map(({ key }) => key),
        this.#predicate,
      );
    return applied;
  }
}

export async function replaceWhere(
  context: WriteContext,
  where: unknown,
  entities: Iterable<unknown>,
  ttl: Ttl,
): Promise<Values[]> {
  const spec = specOfFilter(context, where, 'replaceWhere');
  const writes = listOf('replaceWhere', 'entities', entities).map((entity) =>
    saveWrite(context, 'upsert', entity, ttl),
  );
  const groups = byKey(writes);
  const session = { keepsVectors: true, vectors: vectorCache({ stored: vectorsOf(context, spec) }) };
  const replacement = new Replacement(context, spec, groups, await readyPlans(groups, session), session);
  // Two at once would each delete only the old matches, and leave the entities of both.
  const lock = lockKey(context, 'replaceWhere', filterIdentity(spec.filter));
  const applied = await exclusively(context, lock, `replaceWhere on ${context.schema.name}`, () =>
    replacement.run(),
  );
  const saved = new Map(applied.flatMap((step) => [...step.entities]));
  return writes.map((write) => entityOf({ entities: saved }, write));
}

/** The same for a filter whose clauses come in another order or case, or partly from a scope. */
function filterIdentity(filter: FilterNode): string[] {
  const parts = (filter.kind === 'and' ? filter.children : [filter]).map((part) =>
    queryText(part).toLowerCase(),
  );
  return [...new Set([...parts, ...testsOf(filter, 'ids').flatMap(({ ids }) => ids)])].sort();
}
