import type { Argument, Reply } from '../../connection/connection';
import { replyList, replyMap, replyText } from '../../connection/reply';
import { OrmError } from '../../errors';
import type { EntityContext } from '../context';
import { parameterArguments, queryExpression } from '../commands/query-expression';
import { readResult } from '../../connection/search-reply';
import { timeoutArguments } from '../commands/search-command';
import { hidesExpansionCap, probeExpansionCap, refuseWarnings, sendQuery } from './send-query';
import type { QueryState } from '../state';

/** Empty for a document that expired or changed before the server could load it. */
export type AggregateRow = ReadonlyMap<string, Reply>;

export const DEFAULT_BATCH = 1000;

export function aggregateCommand(
  context: EntityContext,
  state: QueryState,
  steps: readonly string[],
  batchSize: number,
): Argument[] {
  const { schema } = context;
  return [
    ...[
      'FT.AGGREGATE',
      schema.name,
      queryExpression(schema, state),
      ...steps,
      'WITHCURSOR',
      'COUNT',
      String(batchSize),
    ],
    ...timeoutArguments(context, state),
    ...parameterArguments(state),
    ...['DIALECT', '2'],
  ];
}

/** Runs FT.AGGREGATE and gives its rows a batch at a time. The cursor is released however the loop ends. */
export async function* aggregateBatches(
  context: EntityContext,
  state: QueryState,
  steps: readonly string[],
  batchSize = DEFAULT_BATCH,
): AsyncGenerator<{ total: number; rows: AggregateRow[] }> {
  if (hidesExpansionCap(context, state)) await probeExpansionCap(context, state);
  // A cursor lives on the node that opened it.
  const [node = context.connection] = await context.connection.primaries();
  const index = context.schema.name;
  let command = aggregateCommand(context, state, steps, batchSize);
  let cursor = '0';
  try {
    do {
      const [result, next] = replyList(await sendQuery(context, state, command, false, node));
      cursor = replyText(next);
      const { total, rows, warnings } = readResult(result, { key: false, score: false, content: true });
      refuseWarnings(context, state, warnings);
      yield { total, rows: rows.map(({ pairs }) => replyMap(pairs ?? [])) };
      command = ['FT.CURSOR', 'READ', index, cursor];
    } while (cursor !== '0');
  } finally {
    if (cursor !== '0') {
      // A cursor that cannot be released expires by itself, and the error that led here matters more.
      await node.send(['FT.CURSOR', 'DEL', index, cursor]).catch((error: unknown) => {
        if (!(error instanceof OrmError)) throw error;
      });
    }
  }
}

export async function aggregateRows(
  context: EntityContext,
  state: QueryState,
  steps: readonly string[],
): Promise<AggregateRow[]> {
  const all: AggregateRow[] = [];
  for await (const { rows } of aggregateBatches(context, state, steps)) all.push(...rows);
  return all;
}
