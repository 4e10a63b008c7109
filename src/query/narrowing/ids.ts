import { QueryError } from '../../errors';
import { join, negate } from '../../filter/combine';
import { ALL, type ClauseNode, clausesOf, type FilterNode } from '../../filter/node';
import type { EntitySchema } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import { addCorrection, type Corrections } from '../settling/corrections';
import { sideQuery } from '../settling/read-values';
import { keptTo, type QueryState, withoutKeys } from '../state';

/** The ids that a node names, if it does nothing else. */
function idsOf(node: FilterNode): readonly string[] | undefined {
  if (node.kind === 'clause') return node.ids;
  const lists = node.kind === 'or' ? node.children.map(idsOf) : [undefined];
  return lists.every((ids) => ids !== undefined) ? lists.flat() : undefined;
}

export function idClauses(filter: FilterNode): ClauseNode[] {
  return clausesOf(filter).filter(({ ids }) => ids);
}

/** Turns what the filter asks of every match's id into keys, which needs no id in the index. */
export function withIdsAsKeys(
  { name, prefix, idProperty, indexesId }: EntitySchema,
  given: QueryState,
): QueryState {
  if (idClauses(given.filter).length === 0) return given;
  let state = given;
  const others = (given.filter.kind === 'and' ? given.filter.children : [given.filter]).filter((node) => {
    const keys = idsOf(node.kind === 'not' ? node.child : node)?.map((id) => prefix + id);
    if (keys) state = node.kind === 'not' ? withoutKeys(state, keys) : keptTo(state, keys);
    return !keys;
  });
  const filter = join('and', [ALL, ...others]);
  if (indexesId || idClauses(filter).length === 0) return { ...state, filter };
  throw new QueryError(
    'INVALID_QUERY',
    `${name}.${idProperty} stands beside another field inside an or, a not or an optional, which needs the id in the index. ` +
      'Declare it with @Id({ indexed: true }), or join it to the rest with and.',
  );
}

/** A document that an earlier release or another tool wrote does not hold its id. */
export async function unindexedIds(context: EntityContext, state: QueryState): Promise<Corrections> {
  const { prefix } = context.schema;
  const corrections: Corrections = new Map();
  for (const clause of idClauses(state.filter)) {
    const named = keptTo(
      sideQuery(state, negate(clause)),
      clause.ids!.map((id) => prefix + id),
    );
    for (const { key } of await everyMatch(context, named)) addCorrection(corrections, key, clause);
  }
  return corrections;
}
