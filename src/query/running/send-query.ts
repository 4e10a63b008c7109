import type { Argument } from '../../connection/connection';
import type { Question } from '../../connection/search/ask-engine';
import type { Result, RowLayout } from '../../connection/search/search-reply';
import { type Trouble, troubleIn, troubleOf } from '../../connection/search/troubles';
import { QueryError, ServerError } from '../../errors';
import { mayExpand } from '../../filter/node';
import type { EntityContext } from '../context';
import type { QueryState } from '../state';

/** How long to wait for a query that was given no time limit. */
const UNLIMITED_WAIT = 120_000;

const DEFAULT_SERVER_TIMEOUT = 500;

/** Refusals that say something about the server, not about the query. */
const SERVER_STATE = /^(ERRCLUSTER|MISCONF|NOPERM|ERR ACL failure)\b/;

/** What to do about each way in which the server cuts a result short. */
const CUTS: Partial<Record<Trouble, string>> = {
  timeout: 'Narrow the query, give it longer with timeout(),',
  expansionCap: 'Search for more characters, raise search-max-prefix-expansions on the server,',
  incompleteIndex: 'Free memory, drop the index and build it again,',
  movingSlots: 'Run the query again once the slots have moved,',
};

const expansionCuts = new WeakSet<object>();

/** Whether a query failed because a pattern fits more terms than the server expands. */
export function isExpansionCut(error: unknown): boolean {
  return expansionCuts.has(error as object);
}

function partialResult({ schema }: EntityContext, cause: string, trouble: Trouble): QueryError {
  const error = new QueryError(
    'PARTIAL_RESULT',
    `The server cut the result of a query on ${schema.name} short: ${cause}. ${CUTS[trouble]} or accept partial results with allowPartial().`,
  );
  if (trouble === 'expansionCap') expansionCuts.add(error);
  return error;
}

function refuseWarnings(context: EntityContext, state: QueryState, warnings: readonly string[]): void {
  for (const warning of warnings) {
    const trouble = troubleIn(warning);
    // An aggregation reports a failed expression as a warning, and that is no result to accept.
    if (!trouble || !CUTS[trouble]) {
      const message = `The server could not finish a query on ${context.schema.name}: ${warning}.`;
      throw new QueryError('INVALID_QUERY', message);
    }
    if (!state.allowPartial) throw partialResult(context, warning, trouble);
  }
}

/** Turns the server's refusal into the query's own. */
export function asQueryError(context: EntityContext, error: unknown): unknown {
  if (!(error instanceof ServerError) || SERVER_STATE.test(error.reply)) return error;
  const options = { cause: error };
  if (['INDEX_MISSING', 'ENGINE_MISSING', 'UNSUPPORTED'].includes(error.code))
    return new QueryError(error.code, error.message, options);
  if (error.code !== 'SERVER_ERROR') return error;
  const trouble = troubleOf(error);
  if (trouble && CUTS[trouble]) return partialResult(context, error.reply, trouble);
  if (trouble === 'cursorGone' || trouble === 'cursorLimit' || trouble === 'indexDropped') {
    const message = `The server ended a running query on ${context.schema.name}: ${error.reply}. Run it again, and read it without long pauses.`;
    return new QueryError('PARTIAL_RESULT', message, options);
  }
  const hint =
    trouble === 'unknownField' ? ' If the entity has changed, run db.synchronize() or the migrations.' : '';
  return new QueryError(
    trouble === 'resultCap' ? 'LIMIT_EXCEEDED' : 'INVALID_QUERY',
    `The server refused a query on ${context.schema.name}: ${error.reply}.${hint}`,
    options,
  );
}

export function questionFor(state: QueryState, command: readonly Argument[], layout: RowLayout): Question {
  const { timeout, allowPartial, filter } = state;
  return {
    command,
    layout,
    // Entities come as bytes, which vectors need, and which take no room in the heap.
    binary: layout.key && layout.content,
    expands: !allowPartial && mayExpand(filter),
    extraTime: timeout === 0 ? UNLIMITED_WAIT : timeout,
  };
}

/** Waits for one of a query's commands, and refuses an answer that was cut short. */
export async function answer<Answer extends Result | undefined>(
  context: EntityContext,
  state: QueryState,
  asked: Promise<Answer>,
): Promise<Answer> {
  const { timeout, allowPartial } = state;
  const silentTimeout = timeout && context.connection.protocol === 2 && !allowPartial;
  const started = silentTimeout ? performance.now() : 0;
  let result: Answer;
  try {
    result = await asked;
  } catch (error) {
    throw asQueryError(context, error);
  }
  if (!result) return result;
  if (silentTimeout && performance.now() - started >= timeout) {
    const cause = `it took over ${timeout} ms, and RESP2 does not say whether it finished`;
    throw partialResult(context, cause, 'timeout');
  }
  refuseWarnings(context, state, result.warnings);
  return result;
}

/**
 * Like `answer`, for a query that may have a time limit. The engine stops expanding a pattern at the limit,
 * and warns only if it then has many rows to go through. So an answer that took that long is asked for again
 * with no limit. It is no error, since the time may have passed outside the server.
 */
export async function timelyAnswer<Answer extends Result | undefined>(
  context: EntityContext,
  state: QueryState,
  send: (state: QueryState) => Promise<Answer>,
): Promise<Answer> {
  const limit = state.timeout ?? context.connection.server.last.timeout ?? DEFAULT_SERVER_TIMEOUT;
  if (limit === 0 || state.allowPartial || !mayExpand(state.filter))
    return answer(context, state, send(state));
  const started = performance.now();
  const result = await answer(context, state, send(state));
  const unlimited = { ...state, timeout: 0 };
  return !result || performance.now() - started < limit
    ? result
    : answer(context, unlimited, send(unlimited));
}
