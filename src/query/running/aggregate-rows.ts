import type { Reply } from '../../connection/connection';
import { replyMap } from '../../connection/reply';
import { ask, askAlone } from '../../connection/search/ask-engine';
import { COLUMNS, type Result } from '../../connection/search/search-reply';
import { aggregateCommand } from '../commands/aggregate-command';
import type { EntityContext } from '../context';
import type { QueryState } from '../state';
import { answer, questionFor } from './send-query';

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
  const { connection } = context;
  const facts = await connection.server.facts();
  const question = questionFor(state, aggregateCommand(context, state, steps, facts), COLUMNS);
  const result = await answer(context, state, askAlone(connection, facts, question));
  return (
    result ?? (loads ? undefined : answer(context, state, ask(connection, connection.server.last, question)))
  );
}
