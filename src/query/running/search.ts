import type { EntityContext } from '../context';
import { liveNeighbours } from './live-neighbours';
import { readResult, type Result } from '../../connection/search-reply';
import { returnsContent, searchCommand, type Window } from '../commands/search-command';
import { hidesExpansionCap, probeExpansionCap, refuseWarnings, sendQuery } from './send-query';
import { idsOnly, type QueryState } from '../state';

const ATTEMPTS = 4;

/**
 * One FT.SEARCH. A row has no content when its key expired, or, on a server with worker threads, when
 * it was saved just then. Asking again brings the second kind back.
 */
async function searchOnce(
  context: EntityContext,
  state: QueryState,
  window: Window,
  attempt = 1,
): Promise<Result> {
  // A cluster ignores the offset on RESP3, and its LIMIT changes a KNN's total or is ignored. So there
  // the rows up to the window's end, or all k, are fetched and the window is cut here.
  const { clustered } = context.connection;
  const end = window.offset + window.limit;
  const sent = clustered ? { ...window, offset: 0, limit: state.nearest?.options.k ?? end } : window;
  const replied = sendQuery(
    context,
    state,
    searchCommand(context, state, sent),
    context.schema.storage === 'hash',
  );
  const reply = hidesExpansionCap(context, state)
    ? (await Promise.all([replied, probeExpansionCap(context, state)]))[0]
    : await replied;

  const { total, rows, warnings } = readResult(reply, {
    key: true,
    score: state.withScores,
    content: returnsContent(state),
  });
  refuseWarnings(context, state, warnings);
  if (attempt < ATTEMPTS && rows.some(({ pairs }) => !pairs))
    return searchOnce(context, state, window, attempt + 1);
  return {
    total,
    rows: clustered ? rows.slice(window.offset, end) : rows,
    warnings,
  };
}

export async function search(context: EntityContext, state: QueryState, window: Window): Promise<Result> {
  const result = await searchOnce(context, state, window);
  const keys = state.nearest && (await liveNeighbours(searchOnce, context, state, result.total));
  return keys ? searchOnce(context, state, { ...window, keys }) : result;
}

export async function countMatches(context: EntityContext, state: QueryState): Promise<number> {
  const counting = { ...idsOnly(state), order: [], withScores: false };
  return (await search(context, counting, { offset: 0, limit: 0 })).total;
}
