import { Cursor } from '../../connection/search/cursor';
import { COLUMNS, type Result } from '../../connection/search/search-reply';
import { QueryError } from '../../errors';
import { aggregateCommand } from '../commands/query-expression';
import { groupListing, sortListing } from '../commands/sort-pipeline';
import type { CursorStep } from '../plan/steps';
import { listedMatches } from './aggregate';
import { type Batches, Replan, type Run } from './operator';
import { answer, questionOf } from './send';

/** The matches as they are now. The server keeps their keys, and hands them over a batch at a time. */
export async function* cursor({ sorted, request, batchSize }: CursorStep, run: Run): Batches {
  const { schema, connection } = run.context;
  // A key that is read after the sort would be read only when its batch is, by when a save may have replaced it.
  const listing = sorted ? sortListing(schema, sorted, true) : groupListing(schema, request);
  const command = aggregateCommand(schema, request, [
    ...listing.steps,
    'WITHCURSOR',
    'COUNT',
    String(batchSize),
  ]);
  const held = Cursor.reserve(connection, request.index);
  if (!held) throw new Replan({ noCursor: true });
  try {
    const first = await answer(run, request, held.open(questionOf(request, command, COLUMNS, false)));
    let read = 0;
    for (let page: Result | undefined = first; page; page = await answer(run, request, held.next())) {
      read += page.rows.length;
      yield listedMatches(listing, page);
    }
    if (sorted && read < Math.min(first.total, sorted.limit) && !request.allowPartial)
      throw new QueryError(
        'PARTIAL_RESULT',
        `The server gave ${read} of ${first.total} matches of ${schema.name}. Run the query again.`,
      );
  } finally {
    await held.release();
  }
}
