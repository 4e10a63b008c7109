import type { FieldSchema, ObjectSchema, Values } from '../schema/entity-schema';
import { isAnalysed, wordListName } from '../schema/word-lists';
import { BadValue } from './bad-value';
import { formatJson, isPlainObject, type JsonSite, siteAt } from './json/json-value';
import { leftoversOf, namesOf, wasNull } from './json/leftovers';
import { type PreparedField, prepareFields } from './prepared-field';
import { wordList } from './text/word-list';

/** What follows a field's member in its object: the word list of a text, or when `merging` its removal. */
export function wordListMember(field: FieldSchema, value: unknown, merging: boolean): string {
  if (!isAnalysed(field)) return '';
  const list = typeof value === 'string' ? wordList(value, field.foldAccents) : undefined;
  if (list === undefined && !merging) return '';
  return `,${JSON.stringify(wordListName(field.storedName))}:${JSON.stringify(list ?? null)}`;
}

/** For each boolean field met so far in a value, whether it is written as a string. */
type BoolForms = Map<FieldSchema, boolean>;

/** A boolean in an array of objects. The library's own are strings, but another tool would take "false" for true. */
function repeatedBool(field: FieldSchema, holder: Values, forms: BoolForms): string {
  const stored = leftoversOf(holder)?.get(field.storedName) ?? undefined;
  const asString = stored === undefined ? !field.foreign : typeof stored === 'string';
  if (!field.foreign && forms.get(field) === !asString) {
    throw new BadValue(
      `mixes new values of ${field.path} with booleans that another tool wrote, which the index cannot take; ` +
        'declare that field with @Stored, or the entity with managed: false',
    );
  }
  forms.set(field, asString);
  const text = String(holder[field.property]);
  return asString ? `"${text}"` : text;
}

function objectText(
  shape: ObjectSchema,
  values: Values,
  site: JsonSite,
  merging: boolean,
  forms: BoolForms,
): string {
  const members = prepareFields(shape).flatMap((prepared) => {
    const { field } = prepared;
    const value = values[field.property];
    const keepsNull = value === undefined && wasNull(values, field);
    if (value === undefined && !merging && !keepsNull) return [];
    let text = 'null';
    if (value !== undefined && field.kind === 'bool' && field.repeated)
      text = repeatedBool(field, values, forms);
    else if (value !== undefined || keepsNull)
      text = fieldText(prepared, value ?? null, siteAt(site, field.storedName), merging, forms);
    return `${JSON.stringify(field.storedName)}:${text}${wordListMember(field, value, merging)}`;
  });
  for (const [name, value] of leftoversOf(values) ?? [])
    if (!namesOf(shape).has(name))
      members.push(`${formatJson(name)}:${formatJson(value, siteAt(site, name))}`);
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
  forms?: BoolForms,
): string {
  if (value === null) {
    if (merging) site.steps.push(['JSON.SET', site.path, 'null']);
    return 'null';
  }
  if (!codec) {
    const met = forms ?? new Map<FieldSchema, boolean>();
    if (!field.array) return objectText(field.shape, value as Values, site, merging, met);
    return `[${(value as Values[]).map((item, i) => objectText(field.shape, item, siteAt(site, i), false, met)).join(',')}]`;
  }
  if (merging && field.kind === 'stored' && isPlainObject(value)) {
    // A merge would blend it with the old value and drop its nulls, so it is set afterwards.
    const position = site.steps.length;
    const text = codec.toJson(value, site);
    site.steps.splice(position, 0, ['JSON.SET', site.path, text]);
    return 'null';
  }
  return codec.toJson(value, site);
}
