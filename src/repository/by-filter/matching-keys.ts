import { QueryError } from '../../errors';
import { join } from '../../filter/combine';
import { refuseDropped, resolveWhere } from '../../filter/where';
import { KEYS_AT_ONCE } from '../../query/plan/planning';
import { idOf } from '../../query/rows/match';
import { streamQuery } from '../../query/run/run';
import { initialSpec } from '../../query/spec/scope';
import { idsOnly, type QuerySpec } from '../../query/spec/spec';
import type { WriteContext } from '../context';
import { targetOf } from '../write/input';
import type { Target } from '../write/writes';

/** The query behind a write by filter. A filter that would match more than it says is refused. */
export function specOfFilter(context: WriteContext, where: unknown, method: string): QuerySpec {
  const filter = resolveWhere(context.schema, context.fields, where);
  refuseDropped(filter, method);
  if (filter.scoring)
    throw new QueryError(
      'INVALID_QUERY',
      `${method} refuses optional(), which matches every entity. Leave it out.`,
    );
  const start = initialSpec(context);
  return idsOnly({ ...start, filter: join('and', [start.filter, filter.node]) });
}

/** The entities that may match now, in batches. Each is tested when it has been read for its write. */
export async function* matchingTargets(context: WriteContext, spec: QuerySpec): AsyncGenerator<Target[]> {
  for await (const matches of streamQuery(context, spec, { batchSize: KEYS_AT_ONCE, untested: true }))
    // Through the id, which refuses a key that an outdated index took from outside the prefix.
    yield matches.map(({ key }) => targetOf(context, idOf(context.schema, key)));
}

export async function allTargets(context: WriteContext, spec: QuerySpec): Promise<Target[]> {
  const batches: Target[][] = [];
  for await (const targets of matchingTargets(context, spec)) batches.push(targets);
  return batches.flat();
}
