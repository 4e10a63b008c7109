import { ask, askAlone } from '../../connection/search/ask-engine';
import type { Result } from '../../connection/search/search-reply';
import { returnsContent, searchCommand, type Window } from '../commands/search-command';
import type { EntityContext } from '../context';
import type { QueryState } from '../state';
import { answer, questionFor } from './send-query';

async function searchWith<Answer extends Result | undefined>(
  send: (...args: Parameters<typeof ask>) => Promise<Answer>,
  context: EntityContext,
  state: QueryState,
  window: Window,
): Promise<Answer> {
  const { connection } = context;
  const facts = await connection.server.facts();
  // Shards may ignore the offset, and their LIMIT changes a KNN's total or is ignored. So there the rows
  // up to the window's end, or all k, are fetched and the window is cut here.
  const cutHere = facts.topology !== 'single';
  const end = window.offset + window.limit;
  const sent = cutHere ? { ...window, offset: 0, limit: state.nearest?.options.k ?? end } : window;
  const layout = { key: true, score: state.withScores, content: returnsContent(state) };
  const question = questionFor(state, searchCommand(context, state, sent, facts), layout);
  const result = await answer(context, state, send(connection, facts, question));
  if (!result) return result;
  const tooMany = result.rows.length > Math.max(0, Math.min(sent.limit, result.total - sent.offset));
  if (sent.offset > 0 && tooMany) {
    connection.server.note({ topology: 'hidden-shards' });
    return searchWith(send, context, state, window);
  }
  return cutHere ? { ...result, rows: result.rows.slice(window.offset, end) } : result;
}

/** One FT.SEARCH, as any client sends it. */
export function searchPlainly(context: EntityContext, state: QueryState, window: Window): Promise<Result> {
  return searchWith(ask, context, state, window);
}

/** One FT.SEARCH with no write between its steps, or undefined where the server has no way to do that. */
export function searchAlone(
  context: EntityContext,
  state: QueryState,
  window: Window,
): Promise<Result | undefined> {
  return searchWith(askAlone, context, state, window);
}
