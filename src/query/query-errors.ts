import { type EngineErrorKind, errorKindOf } from '../connection/search/error-kinds';
import { QueryError, ServerError } from '../errors';
import type { EntitySchema } from '../schema/entity-schema';

/** Refusals that say something about the server, not about the query. */
const SERVER_STATE = /^(ERRCLUSTER|MISCONF|NOPERM|ERR ACL failure)\b/;

/** What to do about each way in which the server cuts a result short. */
const CUTS = {
  timeout: 'Narrow the query, give it longer with timeout(),',
  expansionCap: 'Search for more characters, raise search-max-prefix-expansions on the server,',
  incompleteIndex: 'Free memory, drop the index and build it again,',
  movingSlots: 'Run the query again once the slots have moved,',
} satisfies Partial<Record<EngineErrorKind, string>>;

export function isCut(kind: EngineErrorKind | undefined): kind is keyof typeof CUTS {
  return kind !== undefined && kind in CUTS;
}

/** A warning as the cause of an error, so that `errorKindOf` tells its kind. */
function causedBy(words: string): ErrorOptions {
  return { cause: new ServerError('SERVER_ERROR', words, words) };
}

export function partialResult({ name }: EntitySchema, words: string, kind: keyof typeof CUTS): QueryError {
  const message = `The server cut the result of a query on ${name} short: ${words}. ${CUTS[kind]} or accept partial results with allowPartial().`;
  return new QueryError('PARTIAL_RESULT', message, causedBy(words));
}

export function unfinishedQuery({ name }: EntitySchema, warning: string): QueryError {
  return new QueryError(
    'INVALID_QUERY',
    `The server could not finish a query on ${name}: ${warning}.`,
    causedBy(warning),
  );
}

/** Turns the server's refusal into the query's own. */
export function asQueryError(schema: EntitySchema, error: unknown): unknown {
  if (!(error instanceof ServerError) || SERVER_STATE.test(error.reply)) return error;
  const options = { cause: error };
  if (['INDEX_MISSING', 'ENGINE_MISSING', 'UNSUPPORTED'].includes(error.code))
    return new QueryError(error.code, error.message, options);
  if (error.code !== 'SERVER_ERROR') return error;
  const kind = errorKindOf(error);
  if (isCut(kind)) return partialResult(schema, error.reply, kind);
  if (kind === 'cursorGone' || kind === 'cursorLimit' || kind === 'indexDropped') {
    const message = `The server ended a running query on ${schema.name}: ${error.reply}. Run it again, and read it without long pauses.`;
    return new QueryError('PARTIAL_RESULT', message, options);
  }
  const hint =
    kind === 'unknownField' ? ' If the entity has changed, run db.synchronize() or the migrations.' : '';
  const message = `The server refused a query on ${schema.name}: ${error.reply}.${hint}`;
  return new QueryError(kind === 'resultCap' ? 'LIMIT_EXCEEDED' : 'INVALID_QUERY', message, options);
}
