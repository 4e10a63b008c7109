import type { Argument } from '../../connection/connection';
import { ask, type Question } from '../../connection/search/ask-engine';
import { errorKindIn } from '../../connection/search/error-kinds';
import { loadedEveryRow, profiledTime } from '../../connection/search/profile';
import type { Result, RowLayout } from '../../connection/search/search-reply';
import { mayExpand } from '../../filter/node';
import { asQueryError, isCut, partialResult, unfinishedQuery } from '../query-errors';
import type { Request } from '../plan/steps';
import { Replan, type Run } from './operator';

/** How long to wait for a query that was given no time limit. */
const UNLIMITED_WAIT = 120_000;

export function questionOf(
  request: Request,
  command: readonly Argument[],
  layout: RowLayout,
  binary: boolean,
): Question {
  const { timeout, allowPartial, filter, onMainThread, profiled } = request;
  const extraTime = timeout === 0 ? UNLIMITED_WAIT : timeout;
  return {
    command,
    layout,
    binary,
    expands: !allowPartial && mayExpand(filter),
    extraTime,
    onMainThread,
    profiled,
  };
}

/** A worker thread may have left a row out. */
export function dropped({ findings: { drops = 0 } }: Run): Replan {
  return new Replan({ drops: drops + 1 });
}

/** Waits for one of a query's commands, and refuses an answer that was cut short. */
export async function answer<Answer extends Result | undefined>(
  run: Run,
  request: Request,
  asked: Promise<Answer>,
): Promise<Answer> {
  const { schema, connection } = run.context;
  const { timeout, allowPartial, expansionTime } = request;
  const started = performance.now();
  let result: Answer;
  try {
    result = await asked;
  } catch (error) {
    throw asQueryError(schema, error);
  }
  if (!result) return result;
  for (const warning of result.warnings) {
    const kind = errorKindIn(warning);
    // An aggregation reports a failed expression as a warning, and that is no result to accept.
    if (!isCut(kind)) throw unfinishedQuery(schema, warning);
    if (!allowPartial) throw partialResult(schema, warning, kind);
  }
  const took = result.profile ? profiledTime(result.profile) : performance.now() - started;
  // The engine stops expanding a pattern at the limit, and warns only if it then has many rows to go through.
  if (expansionTime !== undefined && took >= expansionTime) {
    // The time may have passed outside the server, which a profile shows.
    if (!result.profile && !run.findings.slow) throw new Replan({ slow: true });
    throw partialResult(
      schema,
      `it took over ${expansionTime} ms, and may have stopped expanding a pattern`,
      'timeout',
    );
  }
  if (
    timeout &&
    took >= timeout &&
    connection.protocol === 2 &&
    !allowPartial &&
    !result.profile &&
    !request.onMainThread
  )
    throw partialResult(
      schema,
      `it took over ${timeout} ms, and RESP2 does not say whether it finished`,
      'timeout',
    );
  if (request.proof === 'profile' && !loadedEveryRow(result.profile)) throw dropped(run);
  return result;
}

export function send(
  run: Run,
  request: Request,
  command: readonly Argument[],
  layout: RowLayout,
  binary = false,
): Promise<Result> {
  const { connection } = run.context;
  return answer(
    run,
    request,
    ask(connection, connection.server.last, questionOf(request, command, layout, binary)),
  );
}
