import { tagProblem } from '../../codec/values/string';
import { checkBoolean } from '../../codec/value-codec';
import { trimTag } from '../../engine/tags';
import type { FieldOf } from '../../schema/entity-schema';
import { join } from '../combine';
import { escapeTag, escapeWildcard, fieldReference, looseWildcard } from '../escape';
import { PATTERN_COST } from '../expansion-cost';
import { clause, type FilterNode, NONE } from '../node';
import {
  affixOperators,
  checkSearchText,
  negated,
  onList,
  onValue,
  type Operators,
  wildcardPieces,
} from './operator';

type TagField = FieldOf<'tag'>;

/** What no save accepts, no entity holds. Sent as it is, the engine would read it as another tag. */
function canBeHeld(tag: string, field: TagField): boolean {
  return !tag.includes('\0') && tagProblem(tag, field) === undefined;
}

export function anyOf(field: TagField, values: readonly unknown[]): FilterNode {
  let tags: string[] = [];
  for (const value of values) {
    const tag = checkSearchText(value);
    if (canBeHeld(tag, field)) tags.push(field.separator === undefined ? tag : trimTag(tag));
  }
  if (tags.length === 0) return NONE;
  if (tags.length > 1) tags = [...new Set(tags)];
  const text = tags.length > 1 ? tags.map(escapeTag).join('|') : escapeTag(tags[0]!);
  return clause(`${fieldReference(field)}:{${text}}`, { test: { kind: 'tags', field, tags } });
}

function wildcard(field: TagField, given: readonly string[]): FilterNode {
  const pieces = [...given];
  if (field.separator !== undefined) {
    // The index holds no white space at a tag's ends, so none is asked for at an end that is fixed.
    pieces[0] = trimTag(`${pieces[0]}.`).slice(0, -1);
    pieces[pieces.length - 1] = trimTag(`.${pieces.at(-1)}`).slice(1);
  }
  const loose = looseWildcard(pieces);
  const text = `${fieldReference(field)}:{${loose ?? escapeWildcard(pieces)}}`;
  const test = { kind: 'tagPattern', field, pieces, loose: loose !== undefined } as const;
  return canBeHeld(pieces.join(''), field) ? clause(text, { expansionCost: PATTERN_COST, test }) : NONE;
}

function like(field: TagField, pattern: string): FilterNode {
  const alternatives = pattern.split('|').filter((alternative) => alternative !== '');
  const nodes = alternatives.map((text) =>
    text.includes('*') ? wildcard(field, text.split(/\*+/)) : anyOf(field, [text]),
  );
  return join('or', [NONE, ...nodes]);
}

export function tagOperators(field: TagField): Operators {
  const one = onValue((value) => anyOf(field, [value]));
  const any = onList((values) => anyOf(field, values));
  if (field.array) {
    return {
      has: one,
      hasAny: any,
      hasAll: onList((values) =>
        join(
          'and',
          values.map((value) => anyOf(field, [value])),
        ),
      ),
    };
  }
  return {
    eq: one,
    ne: negated(one),
    in: any,
    notIn: negated(any),
    ...affixOperators((text, openStart, openEnd) =>
      wildcard(field, wildcardPieces(text, openStart, openEnd)),
    ),
    like: onValue((pattern) => like(field, checkSearchText(pattern))),
    isEmpty: () => anyOf(field, ['']),
  };
}

export function boolOperators(field: FieldOf<'bool'>, storage: 'hash' | 'json'): Operators {
  const spell = storage === 'json' ? String : Number;
  const equals = (value: boolean): FilterNode =>
    clause(`${fieldReference(field)}:{${spell(value)}}`, { test: { kind: 'bool', field, value } });
  return { eq: onValue((value) => equals(checkBoolean(value))) };
}
