import { requireEngine } from '../../connection/server/facts';
import { QueryError } from '../../errors';
import { some, type TextTest } from '../../filter/node';
import type { EntityContext } from '../context';
import { type Batches, gather, Replan, type Run } from '../operators/operator';
import { hasWordList } from '../plan/index-view';
import type { Findings, Known } from '../plan/known';
import { plan } from '../plan/plan';
import type { Plan } from '../plan/steps';
import { asQueryError } from '../query-errors';
import type { Match } from '../rows/match';
import type { StoredDocument } from '../rows/stored-document';
import type { Goal } from '../spec/goal';
import type { QuerySpec } from '../spec/spec';
import { adviseCopies } from './advice';
import { learnFrom } from './learn';
import { execute } from './operators';

/** Each finding rules a plan out, so far fewer than this are ever needed. */
const MOST_PLANS = 200;

/** What was learnt last of the server and the index, with no question to either. */
export function lastKnown(
  { schema, connection, index, expiry, staleKeys }: EntityContext,
  findings: Findings = {},
): Known {
  const { protocol, server } = connection;
  return {
    schema,
    server: server.last,
    protocol,
    index: index.last,
    expires: expiry.possible,
    staleKeys,
    findings,
  };
}

/** An index gains a word list under the same name, and a query that leaves the list out would miss words. */
function mayHaveGainedList(spec: QuerySpec, context: EntityContext): boolean {
  const lacksList = ({ fields }: TextTest): boolean =>
    fields.some((field) => field.analyse && !hasWordList(field, lastKnown(context)));
  return (
    context.index.last.own &&
    some(spec.filter, (node) => node.kind === 'clause' && node.test?.kind === 'words' && lacksList(node.test))
  );
}

/** Asks about the server and the index where what is known of them has grown old. Undefined where nothing has. */
function refreshed(context: EntityContext, spec: QuerySpec, isFirst: boolean): Promise<unknown> | undefined {
  const facts = context.connection.server.facts();
  if (facts instanceof Promise) return facts.then(() => refreshed(context, spec, isFirst));
  requireEngine(facts);
  const index = context.index.current();
  if (index instanceof Promise) return index;
  return isFirst && mayHaveGainedList(spec, context) ? context.index.refresh() : undefined;
}

export function startRun(context: EntityContext, findings: Findings = {}): Run {
  return {
    context,
    findings,
    total: undefined,
    read: (spec, goal = {}) => runQuery(context, spec, goal, gather),
  };
}

/** The one loop: plan, run, and where the run has shown the plan to be wrong, plan again with what it found. */
export async function withPlan<T>(
  context: EntityContext,
  spec: QuerySpec,
  goal: Goal,
  use: (plan: Plan, run: Run, known: Known) => Promise<T>,
): Promise<T> {
  let findings: Findings = {};
  for (let attempt = 0; attempt < MOST_PLANS; attempt++) {
    try {
      const asking = refreshed(context, spec, attempt === 0);
      if (asking) await asking;
    } catch (error) {
      throw asQueryError(context.schema, error);
    }
    const known = lastKnown(context, findings);
    try {
      return await use(plan(spec, goal, known), startRun(context, findings), known);
    } catch (error) {
      findings = await learnFrom(context, error, spec, known);
    }
  }
  throw new QueryError(
    'PARTIAL_RESULT',
    `The matches of ${context.schema.name} kept changing while they were read. Try again.`,
  );
}

/** Runs a query and hands its matches to `consume`, which may be called again with those of another plan. */
export function runQuery<T>(
  context: EntityContext,
  spec: QuerySpec,
  goal: Goal,
  consume: (batches: Batches, run: Run) => Promise<T>,
): Promise<T> {
  return withPlan(context, spec, goal, ({ steps, uncopied }, run, known) => {
    if (uncopied.size > 0) adviseCopies(known, uncopied);
    return consume(execute(steps, run), run);
  });
}

/** The matches a batch at a time. The plan can change only until the first is given. */
export async function* streamQuery(
  context: EntityContext,
  spec: QuerySpec,
  goal: Goal,
): AsyncGenerator<readonly Match[]> {
  const { rest, first } = await runQuery(context, spec, goal, async (batches) => {
    const iterator = batches[Symbol.asyncIterator]();
    return { rest: iterator, first: await iterator.next() };
  });
  try {
    for (let next = first; !next.done; next = await rest.next()) yield next.value;
  } catch (error) {
    if (!(error instanceof Replan)) throw error;
    throw new QueryError(
      'PARTIAL_RESULT',
      `The server could not finish a stream of ${context.schema.name}. Run it again.`,
    );
  } finally {
    await rest.return?.();
  }
}

/** The keys of those documents that meet the query's filter. */
export async function keysMatching(
  context: EntityContext,
  spec: QuerySpec,
  documents: readonly StoredDocument[],
): Promise<string[]> {
  const given = documents.map((document) => ({ key: document.key, document }));
  return (await runQuery(context, spec, { given }, gather)).map(({ key }) => key);
}
