import type { Reply } from '../../connection/connection';
import { replyMap } from '../../connection/reply';
import { ask, askAlone } from '../../connection/search/ask-engine';
import { COLUMNS, type Result } from '../../connection/search/search-reply';
import { aggregateCommand, canAggregate } from '../commands/aggregate-command';
import type { EntityContext } from '../context';
import type { QueryState } from '../state';
import { questionFor, timelyAnswer } from './send-query';

/** Empty for a document that expired before the server could load it. */
export type AggregateRow = ReadonlyMap<string, Reply>;

export function rowsOf({ rows }: Result): AggregateRow[] {
  return rows.map(({ pairs }) => replyMap(pairs ?? []));
}

/** One FT.AGGREGATE that leaves out no match, or undefined where shards with worker threads would have to load for it. */
export async function aggregateOnServer(
  context: EntityContext,
  state: QueryState,
  steps: readonly string[],
  loads = true,
): Promise<Result | undefined> {
  if (!canAggregate(state)) return undefined;
  const { connection } = context;
  const facts = await connection.server.facts();
  return timelyAnswer(context, state, async (timed) => {
    const question = questionFor(timed, aggregateCommand(context, timed, steps, facts), COLUMNS);
    const result = await askAlone(connection, facts, question);
    return result ?? (loads ? undefined : ask(connection, connection.server.last, question));
  });
}
