import { inUnambiguousOrder } from './field-order';
import { type IndexDefinition, type IndexField, TUNING_OPTIONS } from './index-definition';
import { wordListName } from './word-lists';

/** What opens the last name of a JSONPath. */
const LAST_STEP = /\.(?=\w+$)|\["(?=[^"]*"\]$)/;

/** One step of a JSONPath. */
export function jsonPathStep(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
}

/** The hash field or JSONPath that an attribute indexes. */
export function indexedPath(field: IndexField, storage: IndexDefinition['storage']): string {
  return field.path ?? (storage === 'json' ? `$${jsonPathStep(field.name)}` : field.name);
}

function flag(name: string, on: boolean | undefined): string[] {
  return on ? [name] : [];
}

function option(name: string, value: unknown): string[] {
  return value === undefined ? [] : [name, String(value)];
}

function typeArguments(field: IndexField): string[] {
  switch (field.type) {
    case 'tag':
      return [
        'TAG',
        ...option('SEPARATOR', field.separator),
        ...flag('CASESENSITIVE', field.caseSensitive),
        ...flag('INDEXEMPTY', field.indexEmpty),
      ];
    case 'text':
      return [
        'TEXT',
        ...option('WEIGHT', field.weight),
        ...flag('NOSTEM', field.noStem),
        ...option('PHONETIC', field.phonetic),
      ];
    case 'numeric':
      return ['NUMERIC'];
    case 'geo':
      return ['GEO'];
    case 'vector': {
      const algorithm = field.algorithm ?? 'hnsw';
      const settings: Record<string, unknown> = field;
      const options = [
        ...option('TYPE', field.elementType.toUpperCase()),
        ...option('DIM', field.dims),
        ...option('DISTANCE_METRIC', field.metric.toUpperCase()),
        ...Object.entries(TUNING_OPTIONS[algorithm]).flatMap(([key, name]) => option(name, settings[key])),
      ];
      return ['VECTOR', algorithm.toUpperCase(), String(options.length), ...options];
    }
  }
}

/** The attributes that index the word lists of a definition's analysed texts. */
export function wordListFields({ fields, storage }: IndexDefinition): IndexField[] {
  return fields.flatMap((field): IndexField[] => {
    if (field.type !== 'text' || !field.analysed) return [];
    const { type, weight, noStem, phonetic } = field;
    const text = indexedPath(field, storage);
    const path = storage === 'hash' ? wordListName(text) : text.replace(LAST_STEP, `$&${wordListName('')}`);
    return [{ name: wordListName(field.name), path, type, weight, noStem, phonetic }];
  });
}

export function fieldArguments(field: IndexField, storage: IndexDefinition['storage']): string[] {
  return [
    ...[indexedPath(field, storage), 'AS', field.name],
    ...typeArguments(field),
    ...flag('INDEXMISSING', field.indexMissing),
    // The engine accepts SORTABLE only as the last option.
    ...flag('SORTABLE', 'sortable' in field && field.sortable),
    ...flag('NOINDEX', 'unindexed' in field && field.unindexed === true),
  ];
}

/** The FT.CREATE command that builds `definition` as the index `indexName`, less its word lists and copies. */
export function createIndexCommand(definition: IndexDefinition, indexName: string): string[] {
  const { storage, prefix, language, stopwords, fields } = definition;
  return [
    ...['FT.CREATE', indexName, 'ON', storage.toUpperCase(), 'PREFIX', '1', prefix],
    ...option('LANGUAGE', language),
    ...(stopwords ? ['STOPWORDS', String(stopwords.length), ...stopwords] : []),
    'SCHEMA',
    ...(storage === 'hash' ? inUnambiguousOrder(definition.name, fields) : fields).flatMap((field) =>
      fieldArguments(field, storage),
    ),
  ];
}
