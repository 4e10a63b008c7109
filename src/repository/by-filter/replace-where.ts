import { type FilterNode, testsOf } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { slices } from '../../slices';
import type { QuerySpec } from '../../query/spec/spec';
import type { Values } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import { listOf } from '../call-arguments';
import type { WriteContext } from '../context';
import { commit, commitEach } from '../write/commit';
import type { Ttl } from '../write/expiry';
import { saveWrite } from '../write/input';
import { exclusively, lockKey } from '../write/locks';
import { byKey, type Plan, readyPlans, type Session, type Unit, valuesOf } from '../write/plan';
import { keysApart } from '../write/slots';
import { readState } from '../write/state';
import { checkUnique } from '../write/unique';
import { Embeddings, type StoredVectors } from '../write/vectors';
import type { Predicate, Target } from '../write/writes';
import { deleteMatching, deletion } from './delete-where';
import { allTargets, matchingTargets, specOfFilter } from './matching-keys';
import { withEngine } from './predicates';

/** The most writes in one atomic step, during which the server answers nobody else, and in one pipeline. */
const WRITES_AT_ONCE = 500;

function vectorsOf(context: WriteContext, spec: QuerySpec): StoredVectors {
  return async (field, texts) => {
    const found = new Map<string, VectorInput>();
    for await (const targets of matchingTargets(context, spec)) {
      const states = await context.connection.pipeline((sender) =>
        Promise.all(targets.map((target) => readState(sender, target))),
      );
      for (const state of states) {
        const text = state.glance(context.schema.paths.get(field.from)!) as string;
        const vector = texts.has(text) && state.isInScope(context) && state.glance(field);
        if (vector) found.set(text, vector as VectorInput);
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
    private readonly units: readonly Unit[],
    private readonly plans: readonly Plan[],
    private readonly session: Session,
  ) {
    this.#predicate = withEngine(context, spec);
  }

  async run(): Promise<Plan[]> {
    const { context, units } = this;
    const kept = new Set(units.flat().map(({ key }) => key));
    const old = (await allTargets(context, this.spec)).filter(({ key }) => !kept.has(key));
    const keys = [...kept, ...old.map(({ key }) => key)];
    if (keys.length === 0) return [];
    const fitsOneStep = keys.length <= WRITES_AT_ONCE && !(await keysApart(context.connection, keys));
    return fitsOneStep ? [await this.#atOnce(old)] : this.#newFirst(old, new Set(keys));
  }

  async #atOnce(old: readonly Target[]): Promise<Plan> {
    const deletions = old.map((target) => deletion(target, this.#predicate));
    const plan = [...this.plans, ...(await readyPlans([deletions], this.session))].flat();
    return commit([...this.units.flat(), ...deletions], this.session, plan);
  }

  async #newFirst(old: readonly Target[], leaving: ReadonlySet<string>): Promise<Plan[]> {
    const { units, plans } = this;
    await checkUnique(plans, { leaving });
    const session = { ...this.session, leaving };
    const applied: Plan[] = [];
    for (let start = 0; start < units.length; start += WRITES_AT_ONCE) {
      const end = start + WRITES_AT_ONCE;
      applied.push(...valuesOf(await commitEach(units.slice(start, end), plans.slice(start, end), session)));
    }
    for (const targets of slices(old, WRITES_AT_ONCE)) await deleteMatching(targets, this.#predicate);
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
    // It shares an atomic step with others, and only a write of its own can be blind.
    ({ ...saveWrite(context, 'upsert', entity, { ttl, waits: true }), reads: true }),
  );
  const units = byKey(writes);
  const session = { embeddings: new Embeddings({ stored: vectorsOf(context, spec) }) };
  const replacement = new Replacement(context, spec, units, await readyPlans(units, session), session);
  // Two at once would each delete only the old matches, and leave the entities of both.
  const lock = lockKey(context, 'replaceWhere', filterIdentity(spec.filter));
  const applied = await exclusively(context, lock, `replaceWhere on ${context.schema.name}`, () =>
    replacement.run(),
  );
  const saved = new Map(
    applied.flat().flatMap(({ changes }) => changes.map(({ write, result }) => [write, result])),
  );
  return writes.map((write) => saved.get(write) as Values);
}

/** The same for a filter whose clauses come in another order or case, or partly from a scope. */
function filterIdentity(filter: FilterNode): string[] {
  const parts = (filter.kind === 'and' ? filter.children : [filter]).map((part) =>
    queryText(part).toLowerCase(),
  );
  return [...new Set([...parts, ...testsOf(filter, 'ids').flatMap(({ ids }) => ids)])].sort();
}
