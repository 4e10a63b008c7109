import { indexedPath } from './create-index-command';
import { type FieldSchema, isList } from './entity-schema';
import type { IndexField } from './index-definition';
import { exactTagOf } from './word-lists';

type Storage = 'hash' | 'json';

/** Leaves out what is off or unset, so that equal definitions are equal as data and short in a migration. */
function compact<T extends object>(settings: T): T {
  return Object.fromEntries(
    Object.entries(settings).filter(([, value]) => value !== undefined && value !== false),
  ) as T;
}

function typedField(field: FieldSchema): IndexField | undefined {
  const { attribute: name, sortable } = field;
  switch (field.kind) {
    case 'tag':
      return {
        name,
        type: 'tag',
        separator: field.separator,
        caseSensitive: field.caseSensitive,
        indexEmpty: true,
        sortable,
      };
    case 'bool':
      return { name, type: 'tag' };
    case 'text':
      return {
        name,
        type: 'text',
        weight: field.weight,
        noStem: !field.stem,
        phonetic: field.phonetic,
        sortable,
        analysed: field.analyse,
      };
    case 'numeric':
    case 'timestamp':
    case 'version':
      return { name, type: 'numeric', sortable };
    case 'geo':
      return { name, type: 'geo' };
    case 'vector':
      return {
        name,
        type: 'vector',
        dims: field.dims,
        metric: field.metric,
        elementType: field.elementType,
        ...field.tuning,
      };
    case 'stored':
    case 'nested':
      return undefined;
  }
}

/** The attributes that index these fields. */
export function indexFields(fields: readonly FieldSchema[], storage: Storage): IndexField[] {
  const exactTags = fields.flatMap((field) => (field.kind === 'text' && exactTagOf(field)) || []);
  return [...fields, ...exactTags].flatMap((field) => {
    const typed = typedField(field);
    if (!typed) return [];
    // Under `[*]` an empty list counts as missing, so an optional list is indexed as a whole.
    const list = isList(field) && (field.repeated || !field.mayBeMissing) ? '[*]' : '';
    const path = storage === 'json' ? field.jsonPath + list : field.storedName;
    return compact({
      ...typed,
      path: path === indexedPath(typed, storage) ? undefined : path,
      indexMissing: field.mayBeMissing,
    });
  });
}
