import { plainPart } from '../../filter/combine';
import type { FieldSchema } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import { valuesOfMatches } from '../listing/sort-matches';
import { fieldOutside } from '../scope';
import { sideQuery } from '../settling/read-values';
import { keptTo, type QueryState } from '../state';

/** Beyond this many entities, reading them for each query is worth a warning. */
const MANY = 1000;
const warned = new WeakSet<FieldSchema>();

/** The scope's tags of which the index cannot tell `aB3` from `Ab3`. */
export function foldedScopeFields({ scope }: EntityContext): FieldSchema[] {
  return [...(scope ?? [])].flatMap(([field, value]) =>
    field.kind === 'tag' && !field.caseSensitive && value !== null && /\p{Cased}/u.test(String(value))
      ? field
      : [],
  );
}

/** The query kept to the entities that spell those tags as the scope does. */
export async function withScopeSpelling(context: EntityContext, state: QueryState): Promise<QueryState> {
  const fields = foldedScopeFields(context);
  const [first] = fields;
  if (!first) return state;
  const spelt = new Map([...context.scope!].filter(([field]) => fields.includes(field)));
  const side = sideQuery(state, plainPart(state.filter));
  const matches = await everyMatch(context, side);
  if (matches.length > MANY && !warned.has(first)) {
    warned.add(first);
    process.emitWarning(
      `${first.label} ignores case, so each query of a scope on it first reads it from ${matches.length} entities. ` +
        'Declare it with caseSensitive: true.',
      'RedisVectorOrmWarning',
    );
  }
  const keys: string[] = [];
  for await (const batch of valuesOfMatches(context, side, matches, fields))
    for (const { match, entity } of batch) if (!fieldOutside(spelt, entity)) keys.push(match.key);
  return keptTo(state, keys);
}
