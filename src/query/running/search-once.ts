import { ask, askAlone, type Question } from '../../connection/search/ask-engine';
import { COLUMNS, type Result } from '../../connection/search/search-reply';
import { aggregateCommand } from '../commands/aggregate-command';
import { returnedFields, returnsContent, searchCommand, type Window } from '../commands/search-command';
import { asSearchResult, stepsWithout, unwantedVectors } from '../commands/without-vectors';
import type { EntityContext } from '../context';
import type { QueryState } from '../state';
import { type Found, withFullLists } from './full-lists';
import { questionFor, timelyAnswer } from './send-query';

/** So few rows of JSON fields are faster to read as text, and too small to fill the heap. */
const FEW_ROWS = 200;

type Send<Answer> = (...args: Parameters<typeof ask>) => Promise<Answer>;

function searchWith(send: Send<Result>, ...args: [EntityContext, QueryState, Window]): Promise<Found>;
function searchWith(
  send: Send<Result | undefined>,
  ...args: [EntityContext, QueryState, Window]
): Promise<Found | undefined>;
async function searchWith(
  send: Send<Result | undefined>,
  context: EntityContext,
  state: QueryState,
  window: Window,
): Promise<Found | undefined> {
  const { connection } = context;
  const facts = await connection.server.facts();
  // Shards may ignore the offset, and their LIMIT changes a KNN's total or is ignored. So there the rows
  // up to the window's end, or all k, are fetched and the window is cut here.
  const cutHere = facts.topology !== 'single';
  const end = window.offset + window.limit;
  const sent = cutHere ? { ...window, offset: 0, limit: state.nearest?.options.k ?? end } : window;
  const layout = { key: true, score: state.withScores, content: returnsContent(state) };
  const unwanted = sent.keys ? [] : unwantedVectors(context.schema, state, facts);
  const question = (timed: QueryState): Question => {
    if (unwanted.length === 0) {
      const asked = questionFor(timed, searchCommand(context, timed, sent, facts), layout);
      const isLittleText =
        context.schema.storage === 'json' && sent.limit <= FEW_ROWS && returnedFields(context.schema, state);
      return isLittleText ? { ...asked, binary: false } : asked;
    }
    const command = aggregateCommand(context, timed, stepsWithout(context.schema, unwanted, sent), facts);
    return { ...questionFor(timed, command, COLUMNS), binary: true };
  };
  const result = await timelyAnswer(context, state, (timed) => send(connection, facts, question(timed)));
  if (!result) return undefined;
  if (unwanted.length > 0) return asSearchResult(result, unwanted);
  if (sent.offset > 0 && result.rows.length > Math.max(0, Math.min(sent.limit, result.total - sent.offset))) {
    connection.server.note({ topology: 'hidden-shards' });
    return searchWith(send, context, state, window);
  }
  const cut = cutHere ? { ...result, rows: result.rows.slice(window.offset, end) } : result;
  return context.schema.storage === 'json' ? withFullLists(context, state, facts, cut) : cut;
}

/** One FT.SEARCH, as any client sends it. */
export function searchPlainly(context: EntityContext, state: QueryState, window: Window): Promise<Found> {
  return searchWith(ask, context, state, window);
}

/** One FT.SEARCH with no write between its steps, or undefined where the server has no way to do that. */
export function searchAlone(
  context: EntityContext,
  state: QueryState,
  window: Window,
): Promise<Found | undefined> {
  return searchWith(askAlone, context, state, window);
}
