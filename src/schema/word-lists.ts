import { MAX_TEXT_FIELDS } from '../engine/text';
import type { FieldOf, FieldSchema } from './entity-schema';

const PREFIX = '__words_';

/** The name of a text's word list: in a document, given the text's stored name, and in the index, given its attribute. */
export function wordListName(textName: string): string {
  return PREFIX + textName;
}

export function isAnalysed(field: FieldSchema): field is FieldOf<'text'> {
  return field.kind === 'text' && field.analyse;
}

/** Turns analysis off for the texts whose list the index has no room for, or whose list's name a field has. */
export function limitAnalysis(fields: readonly FieldSchema[], indexRoom: number): void {
  const names = new Set(fields.flatMap(({ storedName, attribute }) => [storedName, attribute]));
  let room = Math.min(indexRoom, MAX_TEXT_FIELDS - fields.filter(({ kind }) => kind === 'text').length);
  for (const field of fields.filter(isAnalysed)) {
    const taken = names.has(wordListName(field.storedName)) || names.has(wordListName(field.attribute));
    if (taken || room-- <= 0) Object.assign(field, { analyse: false });
  }
}

/** The tag that holds the whole value of a text with `exact`. */
export function exactTagOf(field: FieldOf<'text'>): FieldOf<'tag'> | undefined {
  if (!field.exact) return undefined;
  const attribute = `__exact_${field.attribute}`;
  const { separator } = field.exact;
  return { ...field, kind: 'tag', attribute, sortable: false, array: false, caseSensitive: false, separator };
}
