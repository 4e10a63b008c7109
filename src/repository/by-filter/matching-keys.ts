import { QueryError } from '../../errors';
import { join } from '../../filter/combine';
import { refuseDropped, resolveWhere } from '../../filter/where';
import { matchBatches } from '../../query/listing/match-batches';
import { idOf } from '../../query/reading/hit-reader';
import { batchSizeFor } from '../../query/running/load-rows';
import { initialState } from '../../query/scope';
import { settledState } from '../../query/settling/settle';
import { idsOnly, type QueryState, unhurried } from '../../query/state';
import { type Target, targetOf } from '../checked/write';
import type { WriteContext } from '../context';

/** The query behind a write by filter. A filter that would match more than it says is refused. */
export function stateOfFilter(context: WriteContext, where: unknown, method: string): QueryState {
  const filter = resolveWhere(context.schema, context.fields, where);
  refuseDropped(filter, method);
  if (filter.scoring)
    throw new QueryError(
      'INVALID_QUERY',
      `${method} refuses optional(), which matches every entity. Leave it out.`,
    );
  const start = initialState(context);
  return unhurried(idsOnly({ ...start, filter: join('and', [start.filter, filter.node]) }));
}

/** The entities that match now, in batches. */
export async function* matchingTargets(context: WriteContext, state: QueryState): AsyncGenerator<Target[]> {
  for await (const matches of matchBatches(context, await settledState(context, state), batchSizeFor(state)))
    // Through the id, which refuses a key that an outdated index took from outside the prefix.
    yield matches.map(({ key }) => targetOf(context, idOf(context.schema, key)));
}

export async function allTargets(context: WriteContext, state: QueryState): Promise<Target[]> {
  const batches: Target[][] = [];
  for await (const targets of matchingTargets(context, state)) batches.push(targets);
  return batches.flat();
}
