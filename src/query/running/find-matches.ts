import type { Argument } from '../../connection/connection';
import { QueryError } from '../../errors';
import { enforceLimit, LIMITS } from '../../limits';
import type { EntityContext } from '../context';
import { aggregateCommand, DEFAULT_BATCH } from './cursor';
import { addHighlights } from '../reading/highlight';
import { type RawHit, readHits } from '../reading/hit-reader';
import type { Result } from '../../connection/search-reply';
import { countMatches, search } from './search';
import { searchCommand, type Window } from '../commands/search-command';
import { batchSizeFor, hitsOfRows, needsSnapshot, snapshotRows, snapshotSteps, unhurried } from './snapshot';
import type { QueryState } from '../state';

export interface Matches {
  readonly hits: RawHit[];
  readonly total: number;
}

/** What a query with no limit asks for first. Most results fit, and then one command is all it takes. */
const FIRST_WINDOW = 1000;

function firstWindow({ offset, limit, nearest }: QueryState): Window {
  return { offset, limit: limit ?? nearest?.options.k ?? FIRST_WINDOW };
}

/** The command that finds the query's matches. */
export function firstCommand(context: EntityContext, state: QueryState): Argument[] {
  const window = firstWindow(state);
  if (!needsSnapshot(state)) return searchCommand(context, state, window);
  return aggregateCommand(
    context,
    state,
    snapshotSteps(context.schema, state, window.offset + window.limit),
    DEFAULT_BATCH,
  );
}

/** Every hit, a batch at a time. A caller that gathers them all has counted them, and gives the `total`. */
export async function* hitBatches(
  context: EntityContext,
  given: QueryState,
  batchSize: number,
  total?: number,
): AsyncGenerator<RawHit[]> {
  const state = unhurried(given);
  for await (const rows of snapshotRows(context, state, batchSize, total)) {
    const hits = await hitsOfRows(context, state, rows, total !== undefined);
    if (state.highlights.length > 0) await addHighlights(context.schema, state, hits);
    yield hits;
  }
}

function pastResultCap(error: unknown): undefined {
  if (error instanceof QueryError && error.code === 'LIMIT_EXCEEDED') return undefined;
  throw error;
}

function isComplete({ rows, total, warnings }: Result, { offset, limit = Infinity }: QueryState): boolean {
  // A warning that gets this far was allowed by the caller.
  return (
    rows.length >= Math.min(limit, total - offset) || (warnings.length > 0 && rows.length < FIRST_WINDOW)
  );
}

/** The hits within the query's offset and limit: from one FT.SEARCH where that can give them all. */
export async function findMatches(context: EntityContext, state: QueryState): Promise<Matches> {
  if (state.limit === 0 || state.nearest?.options.k === 0)
    return { hits: [], total: await countMatches(context, state) };

  const result = needsSnapshot(state)
    ? undefined
    : await search(context, state, firstWindow(state)).catch(pastResultCap);
  if (result && isComplete(result, state)) {
    const hits = readHits(context, state, result.rows);
    if (state.highlights.length > 0) await addHighlights(context.schema, state, hits);
    return { hits, total: result.total };
  }

  const total = result?.total ?? (await countMatches(context, unhurried(state)));
  if (state.limit === undefined) {
    const what = `The number of matches of ${context.schema.name}`;
    enforceLimit(what, total - state.offset, LIMITS.unlimitedResult, 'Use stream(), or set a limit().');
  }
  const hits: RawHit[] = [];
  for await (const batch of hitBatches(context, state, batchSizeFor(state), total)) hits.push(...batch);
  return { hits, total };
}
