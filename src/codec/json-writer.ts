import type { FieldSchema, ObjectSchema, Values } from '../schema/entity-schema';
import { isAnalysed, wordListName } from '../schema/word-lists';
import { isPlainObject, type JsonSite, siteAt } from './json-value';
import { type PreparedField, prepareFields } from './prepared-field';
import { wordList } from './text/word-list';

/** What follows a field's member in its object: the word list of a text, or when `merging` its removal. */
export function wordListMember(field: FieldSchema, value: unknown, merging: boolean): string {
  if (!isAnalysed(field)) return '';
  const list = typeof value === 'string' ? wordList(value, field.foldAccents) : undefined;
  if (list === undefined && !merging) return '';
  return `,${JSON.stringify(wordListName(field.storedName))}:${JSON.stringify(list ?? null)}`;
}

function objectText(shape: ObjectSchema, values: Values, site: JsonSite, merging: boolean): string {
  const members = prepareFields(shape).flatMap((prepared) => {
    const value = values[prepared.property];
    const { storedName } = prepared.field;
    if (value === undefined && !merging) return [];
    const text = value === undefined ? 'null' : fieldText(prepared, value, siteAt(site, storedName), merging);
    return `${JSON.stringify(storedName)}:${text}${wordListMember(prepared.field, value, merging)}`;
  });
  return `{${members.join(',')}}`;
}

/**
 * A field's value as JSON text. When `merging` it is for JSON.MERGE, which keeps the keys that the
 * class does not declare and takes null to mean "remove". Arrays are never merged.
 */
export function fieldText(
  { field, codec }: PreparedField,
  value: unknown,
  site: JsonSite,
  merging: boolean,
): string {
  if (!codec) {
    if (!field.array) return objectText(field.shape, value as Values, site, merging);
    return `[${(value as Values[]).map((item, i) => objectText(field.shape, item, siteAt(site, i), false)).join(',')}]`;
  }
  if (merging && field.kind === 'stored' && (value === null || isPlainObject(value))) {
    // A merge would blend it with the old value and drop its nulls, so it is set afterwards.
    const position = site.steps.length;
    const text = codec.toJson(value, site);
    site.steps.splice(position, 0, ['JSON.SET', site.path, text]);
    return 'null';
  }
  return codec.toJson(value, site);
}
