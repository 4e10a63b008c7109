import { checkString } from '../../codec/values/string';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import { ID_FIELD, idTag } from '../../schema/indexed-id';
import { escapeTag } from '../escape';
import { clause, type FilterNode, NONE } from '../node';
import { negated, onList, onValue, type Operators } from './operator';

/** The id as the operators see it: a tag that minds case, whether or not the index has it. */
export function idField({ name, idProperty }: EntitySchema): FieldOf<'tag'> {
  return {
    kind: 'tag',
    property: idProperty,
    path: idProperty,
    label: `${name}.${idProperty}`,
    attribute: ID_FIELD.name,
    caseSensitive: true,
  } as FieldOf<'tag'>;
}

/** The text serves an index that has the id. For any other, the planner turns the ids into keys. */
export function idClause(values: readonly unknown[]): FilterNode {
  const ids = values.map(checkString).filter((id) => id !== '');
  if (ids.length === 0) return NONE;
  return clause(`@${ID_FIELD.name}:{${ids.map(idTag).map(escapeTag).join('|')}}`, {
    test: { kind: 'ids', ids },
  });
}

export function idOperators(): Operators {
  const one = onValue((id) => idClause([id]));
  const any = onList(idClause);
  return { eq: one, ne: negated(one), in: any, notIn: negated(any) };
}
