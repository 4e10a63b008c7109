import type { Argument } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { hasMainThread } from '../../connection/search/ask-engine';
import { wordListName } from '../../schema/word-lists';
import { explainCommand } from '../commands/query-expression';
import { commandOf, findsMatches } from '../commands/step-command';
import type { EntityContext } from '../context';
import { describeStep } from '../plan/describe';
import type { Known } from '../plan/known';
import { plan } from '../plan/plan';
import type { SearchStep, SortedStep } from '../plan/steps';
import { asQueryError } from '../query-errors';
import { lastKnown, withPlan } from '../run/run';
import type { QueryPlan } from '../spec/query-types';
import { type QuerySpec, withK, withoutId } from '../spec/spec';
import { withPlaceholderVectors } from '../spec/vector-steps';
import { resolveVectors } from './resolve-vectors';

// What a query would do, from the plan that `all()` runs.

/** A query for no rows sends nothing, so it stands for the query for one. */
function withRows(spec: QuerySpec): QuerySpec {
  const { limit, nearest, offset } = spec;
  const isEmpty = limit === 0 || (nearest !== undefined && nearest.options.k <= offset);
  return isEmpty
    ? { ...spec, offset: 0, limit: 1, nearest: nearest && withK(nearest, Math.max(1, nearest.options.k)) }
    : spec;
}

function findingStep(spec: QuerySpec, known: Known): SearchStep | SortedStep {
  const rows = withRows(spec);
  // Where worker threads make the library read the rows by key, the command still asks for their fields.
  const server = hasMainThread(known.server) ? known.server : { ...known.server, workers: 0 };
  const found = (one: Known): SearchStep | SortedStep | undefined =>
    plan(rows, {}, one).steps.find(findsMatches);
  const step =
    found({ ...known, server }) ??
    found({ ...known, server: { ...server, workers: 0, topology: 'single' } })!;
  return rows === spec ? step : { ...step, offset: 0, limit: 0 };
}

/** The command that finds the matches. It names the index by its alias, and no word list, so that it keeps working. */
export function toCommand(context: EntityContext, spec: QuerySpec): Argument[] {
  const known = lastKnown(context);
  const attributes = new Map(
    [...known.index.attributes].filter(([name]) => !name.startsWith(wordListName(''))),
  );
  const index = { ...known.index, name: known.index.alias, attributes };
  return commandOf(context.schema, findingStep(spec, { ...known, index }));
}

function printArgument(argument: Argument): string {
  if (typeof argument !== 'string') return `<${argument.length} bytes>`;
  return /^[\w.@$:+-]+$/.test(argument) ? argument : `"${argument}"`;
}

export function printCommand(context: EntityContext, spec: QuerySpec): string {
  return toCommand(context, withPlaceholderVectors(spec)).map(printArgument).join(' ');
}

export async function explain(context: EntityContext, given: QuerySpec): Promise<string> {
  const { schema, connection } = context;
  const spec = await resolveVectors(context, given);
  return withPlan(context, spec, {}, async (_plan, _run, known) => {
    const reply = connection.send(explainCommand(schema, findingStep(spec, known).request));
    return replyText(
      await reply.catch((error: unknown) => Promise.reject(asQueryError(schema, error) as Error)),
    );
  });
}

export function describePlan(context: EntityContext, given: QuerySpec): Promise<QueryPlan> {
  const source = given.nearest?.vector;
  const spec = withPlaceholderVectors(
    typeof source === 'object' && 'id' in source ? withoutId(given, source.id) : given,
  );
  return withPlan(context, spec, {}, ({ steps, readsEveryMatch }) =>
    Promise.resolve({ steps: steps.map(describeStep), readsEveryMatch }),
  );
}
