import { replyMap } from '../../connection/reply';
import { COLUMNS, type Result } from '../../connection/search/search-reply';
import type { Row } from '../commands/expressions';
import { groupPipeline } from '../commands/group-pipeline';
import { aggregateCommand } from '../commands/query-expression';
import { type Listing, sortListing } from '../commands/sort-pipeline';
import type { ServerGroupStep, SortedStep } from '../plan/steps';
import type { Match } from '../rows/match';
import { type Batches, GROWTH, Replan, type Run } from './operator';
import { dropped, send } from './send';

function rowsOf({ rows }: Result): Row[] {
  return rows.map(({ pairs }) => replyMap(pairs ?? []));
}

export function listedMatches(listing: Listing, result: Result): Match[] {
  const rows = rowsOf(result);
  if (rows.some(listing.isOdd)) throw new Replan({ inClient: true });
  return rows.flatMap((row) => listing.read(row) ?? []);
}

/** A window of the matches, in an order that a search cannot give. */
export async function* aggregate(step: SortedStep, run: Run): Batches {
  const { schema } = run.context;
  const { request, offset, limit, widens, bounded } = step;
  const listing = sortListing(schema, step);
  const result = await send(run, request, aggregateCommand(schema, request, listing.steps), COLUMNS);
  const matches = listedMatches(listing, result);
  // A row with no key had expired. Reading it has removed it.
  const lostExpired = matches.length < result.rows.length && !run.findings.drops;
  if (lostExpired || (request.proof === 'full page' && matches.length < limit)) throw dropped(run);

  const isFull = result.rows.length >= limit;
  if (isFull && widens === 'at once')
    throw new Replan(
      run.findings.total === undefined
        ? { total: Math.max(result.total, limit) }
        : { window: limit * GROWTH },
    );
  yield matches;
  if (isFull && widens) throw new Replan({ window: (offset + limit) * GROWTH });
  if (bounded) throw new Replan({ unbounded: true });
}

export async function* groupOnServer(step: ServerGroupStep, run: Run): Batches {
  const { schema } = run.context;
  const pipeline = groupPipeline(schema, step);
  const result = await send(
    run,
    step.request,
    aggregateCommand(schema, step.request, pipeline.steps),
    COLUMNS,
  );
  const { rows, total, warnings } = result;
  const groups = pipeline.read(rowsOf(result));
  const isClipped = pipeline.givesAll && rows.length > 0 && rows.length < total && warnings.length === 0;
  if (isClipped || groups.some((values) => values.some(Number.isNaN))) throw new Replan({ inClient: true });
  yield groups.map((values) => ({ key: '', values }));
}
