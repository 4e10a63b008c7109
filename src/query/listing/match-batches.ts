import { Cursor } from '../../connection/search/cursor';
import { COLUMNS, type Result } from '../../connection/search/search-reply';
import { unless } from '../../connection/search/troubles';
import { QueryError } from '../../errors';
import { aggregateCommand, canAggregate, sortSteps, withCursor } from '../commands/aggregate-command';
import type { EntityContext } from '../context';
import { rowsOf } from '../running/aggregate-rows';
import { slices } from '../running/load-rows';
import { countMatches } from '../running/search';
import { answer, questionFor } from '../running/send-query';
import { type Match, type QueryState, unranked } from '../state';
import { listMatches } from './list-matches';
import { matchesOfAggregation } from './match';
import { isWorthScanning, scanMatches } from './scan-matches';

// A cursor that walks the index misses or repeats whatever is saved meanwhile, as each save moves a
// document to the end. So the server first sorts the matches' keys, which fixes them.

/** Room for entities that are saved between the count and the sort. */
const GROWTH = 10_000;

async function openSorted(
  context: EntityContext,
  state: QueryState,
  cursor: Cursor,
  max: number,
  batchSize: number,
): Promise<Result | undefined> {
  const steps = withCursor(sortSteps(context.schema, state, max), batchSize);
  const command = aggregateCommand(context, state, steps, await context.connection.server.facts());
  return answer(context, state, cursor.open(questionFor(state, command, COLUMNS)).catch(unless('resultCap')));
}

async function* readSorted(
  context: EntityContext,
  state: QueryState,
  cursor: Cursor,
  first: Result,
): AsyncGenerator<Match[]> {
  const { offset, limit = Infinity } = state;
  const sorted = Math.min(first.total, state.nearest?.options.k ?? Infinity);
  let read = 0;
  for (let page: Result | undefined = first; page; page = await answer(context, state, cursor.next())) {
    const matches = matchesOfAggregation(
      context.schema,
      state,
      rowsOf(page).slice(Math.max(0, offset - read)),
    );
    read += page.rows.length;
    if (matches.length > 0) yield matches;
  }
  if (read < Math.min(sorted, offset + limit) && !state.allowPartial) {
    throw new QueryError(
      'PARTIAL_RESULT',
      `The server gave ${read} of ${sorted} matches of ${context.schema.name}. Run the query again.`,
    );
  }
}

/**
 * The matches as they are now, in order and within the query's offset and limit. The server keeps the
 * list behind a cursor where it can, and otherwise the keys wait here.
 */
export async function* matchBatches(
  context: EntityContext,
  state: QueryState,
  batchSize: number,
  knownTotal?: number,
): AsyncGenerator<Match[]> {
  const { offset, limit = Infinity } = state;
  const total = knownTotal ?? (await countMatches(context, state));
  if (total <= offset || limit === 0) return;

  const scanned =
    knownTotal === undefined && isWorthScanning(state, total) && (await scanMatches(context, state, total));
  if (scanned) {
    for (const keys of scanned.drain(batchSize)) yield keys.map(unranked);
    return;
  }

  const cursor = canAggregate(state) ? Cursor.reserve(context.connection, context.schema.name) : undefined;
  try {
    const max = Math.min(offset + limit, total + GROWTH);
    const first = cursor && (await openSorted(context, state, cursor, max, batchSize));
    if (first) return yield* readSorted(context, state, cursor, first);
  } finally {
    await cursor?.release();
  }
  yield* slices((await listMatches(context, state, total)).matches, batchSize);
}
