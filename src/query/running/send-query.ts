import type { Argument, Reply, Sender } from '../../connection/connection';
import { QueryError, ServerError } from '../../errors';
import { mayExpand } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import type { EntityContext } from '../context';
import { isName } from '../../connection/search-reply';
import type { QueryState } from '../state';

/** How long to wait for a query that was given no time limit. */
const UNLIMITED_WAIT = 120_000;

/** Refusals that say something about the server, not about the query. */
const SERVER_STATE = /^(ERRCLUSTER|MISCONF|NOPERM)\b/;

function partialResult({ schema }: EntityContext, cause: string): QueryError {
  const fix = /expansion/i.test(cause)
    ? 'Search for more characters, raise search-max-prefix-expansions on the server,'
    : 'Narrow the query, give it longer with timeout(),';
  return new QueryError(
    'PARTIAL_RESULT',
    `The server cut the result of a query on ${schema.name} short: ${cause}. ${fix} or accept partial results with allowPartial().`,
  );
}

export function refuseWarnings(context: EntityContext, state: QueryState, warnings: readonly string[]): void {
  if (warnings.length === 0) return;
  const cause = warnings.join('; ');
  // An aggregation reports a failed expression as a warning, and that is no result to accept.
  if (!/expansion|timeout|memory|partial|incomplete/i.test(cause)) {
    throw new QueryError(
      'INVALID_QUERY',
      `The server could not finish a query on ${context.schema.name}: ${cause}.`,
    );
  }
  if (!state.allowPartial) throw partialResult(context, cause);
}

function asQueryError(context: EntityContext, error: unknown): unknown {
  if (!(error instanceof ServerError) || SERVER_STATE.test(error.reply)) return error;
  const options = { cause: error };
  if (['INDEX_MISSING', 'ENGINE_MISSING', 'UNSUPPORTED'].includes(error.code))
    return new QueryError(error.code, error.message, options);
  if (error.code !== 'SERVER_ERROR') return error;
  if (/timeout/i.test(error.reply)) return partialResult(context, error.reply);
  if (/cursor/i.test(error.reply)) {
    const message = `The server ended a running query on ${context.schema.name}: ${error.reply}. Run it again, and read it without long pauses.`;
    return new QueryError('PARTIAL_RESULT', message, options);
  }
  const code = /^(LIMIT|OFFSET) exceeds/.test(error.reply) ? 'LIMIT_EXCEEDED' : 'INVALID_QUERY';
  const hint = /unknown field|in schema|INDEXMISSING|INDEXEMPTY/i.test(error.reply)
    ? ' If the entity has changed, run db.synchronize() or the migrations.'
    : '';
  return new QueryError(
    code,
    `The server refused a query on ${context.schema.name}: ${error.reply}.${hint}`,
    options,
  );
}

/** Sends one of a query's commands, and turns the server's refusals into the query's own. */
export async function sendQuery(
  context: EntityContext,
  { timeout, allowPartial }: QueryState,
  command: readonly Argument[],
  binary = false,
  sender: Sender = context.connection,
): Promise<Reply> {
  const silentTimeout = timeout && context.connection.protocol === 2 && !allowPartial;
  const started = silentTimeout ? performance.now() : 0;
  let reply: Reply;
  try {
    reply = await sender.send(command, { binary, extraTime: timeout === 0 ? UNLIMITED_WAIT : timeout });
  } catch (error) {
    throw asQueryError(context, error);
  }
  if (silentTimeout && performance.now() - started >= timeout) {
    throw partialResult(context, `it took over ${timeout} ms, and RESP2 does not say whether it finished`);
  }
  return reply;
}

function profileWarnings(reply: Reply): string[] {
  if (!Array.isArray(reply)) return [];
  return reply.flatMap((item, at) => {
    const warning = isName(item, 'Warning') ? String(reply[at + 1] ?? '') : '';
    return /expansion/i.test(warning) ? [warning] : profileWarnings(item);
  });
}

export function hidesExpansionCap({ connection }: EntityContext, state: QueryState): boolean {
  return connection.protocol === 2 && !state.allowPartial && mayExpand(state.filter);
}

/** On RESP2 only a profile tells that a prefix matched more terms than the server takes. */
export async function probeExpansionCap(context: EntityContext, state: QueryState): Promise<void> {
  const query = [queryText(state.filter), 'LIMIT', '0', '0', 'DIALECT', '2'];
  const reply = await sendQuery(context, state, [
    'FT.PROFILE',
    context.schema.name,
    'SEARCH',
    'LIMITED',
    'QUERY',
    ...query,
  ]);
  refuseWarnings(context, state, profileWarnings(reply).slice(0, 1));
}
