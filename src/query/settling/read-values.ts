import type { FilterNode } from '../../filter/node';
import { type FieldSchema, valuesAt } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import { valuesOfMatches } from '../listing/sort-matches';
import { INITIAL_STATE, type QueryState, unhurried } from '../state';

/** A query for the filter alone, within the keys and the time limit of the one that it serves. */
export function sideQuery(
  { keys, excluded, timeout, allowPartial }: QueryState,
  filter: FilterNode,
): QueryState {
  return unhurried({ ...INITIAL_STATE, filter, keys, excluded, timeout, allowPartial });
}

/** Each match's key, with the strings that it holds in each of the fields. */
export async function* stringsOfMatches(
  context: EntityContext,
  state: QueryState,
  fields: readonly FieldSchema[],
): AsyncGenerator<{ key: string; stringsOf: (field: FieldSchema) => string[] }> {
  for await (const batch of valuesOfMatches(context, state, await everyMatch(context, state), fields)) {
    for (const { match, entity } of batch)
      yield { key: match.key, stringsOf: ({ path }) => valuesAt(entity, path) as string[] };
  }
}
