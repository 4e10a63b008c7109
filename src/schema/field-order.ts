import { SchemaError } from '../errors';
import type { IndexField } from './index-definition';

// FT.CREATE has nothing between one field's options and the next field's name. So a hash field named
// "weight" that follows a text field is read as that field's WEIGHT.

const AFTER_ANY = ['SORTABLE', 'UNF', 'NOINDEX', 'INDEXMISSING'];
const AFTER_STRING = [...AFTER_ANY, 'INDEXEMPTY', 'WITHSUFFIXTRIE'];
const OPTIONS_AFTER: Readonly<Record<IndexField['type'], readonly string[]>> = {
  text: [...AFTER_STRING, 'NOSTEM', 'WEIGHT', 'PHONETIC'],
  tag: [...AFTER_STRING, 'SEPARATOR', 'CASESENSITIVE'],
  numeric: AFTER_ANY,
  geo: AFTER_ANY,
  vector: AFTER_ANY,
};

/** Whether a hash field's name is an option that any attribute can have. */
export function isOptionName(name: string): boolean {
  return AFTER_ANY.includes(name.toUpperCase());
}

function canFollow(field: IndexField | undefined, previous: IndexField | undefined): boolean {
  return (
    !field || !previous || !OPTIONS_AFTER[previous.type].includes((field.path ?? field.name).toUpperCase())
  );
}

/** A hash index's fields in an order in which no name is taken for an option. */
export function inUnambiguousOrder(index: string, fields: readonly IndexField[]): IndexField[] {
  const ordered: IndexField[] = [];
  for (const field of fields) {
    let at = ordered.length;
    while (at >= 0 && !(canFollow(field, ordered[at - 1]) && canFollow(ordered[at], field))) at--;
    if (at < 0) {
      throw new SchemaError(
        `${index}: the engine would read the field "${field.name}" as an option of FT.CREATE. Give it another name option.`,
      );
    }
    ordered.splice(at, 0, field);
  }
  return ordered;
}
