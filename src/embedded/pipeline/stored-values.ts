import { foldSortable } from '../../engine/text';
import { beforeNul, type Bytes, toBytes, toText } from '../bytes';
import type { Field } from '../indexing/definition';
import { type Document, valuesOf } from '../indexing/document';
import { type JsonPath, parseJsonPath, valuesAt } from '../json/json-path';
import { printJson } from '../json/json-text';
import type { Json, JsonDocument } from '../json/json-value';
import { parseStoredNumber } from '../numbers';
import { Refusal } from '../refusal';
import { plain, type Value } from './values';

export type Loader = (document: Document) => Value | undefined;

function fromJson(value: Json): Value {
  if (value === null) return null;
  if (typeof value === 'string') return beforeNul(value);
  return typeof value === 'object' ? printJson(value) : Number(value);
}

/** Dialect 2 gives the first match alone. Later ones give all, or nothing if the first is an empty array. */
function loadJson(source: JsonDocument, path: JsonPath, dialect: number): Value | undefined {
  const found = valuesAt(source, path);
  const [match] = found;
  const first = dialect > 2 && Array.isArray(match) ? match[0] : match;
  if (first === undefined) return undefined;
  return dialect > 2 ? { first: fromJson(first), json: printJson(found) } : fromJson(first);
}

/** A path that is malformed loads nothing. */
function pathOrNothing(path: Bytes): JsonPath | undefined {
  try {
    return path.startsWith('$') ? parseJsonPath(path) : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Reads an attribute, or else a hash field or a JSONPath, from the stored document. */
export function loader(name: Bytes, field: Field | undefined, dialect: number): Loader {
  const path = field?.path ?? name;
  const jsonPath = pathOrNothing(path);
  return ({ source, key }) => {
    const value = source instanceof Map ? source.get(path) : jsonPath && loadJson(source, jsonPath, dialect);
    if (value === undefined) return path === '__key' ? key : undefined;
    return field?.type === 'NUMERIC' && typeof value === 'string' ? (parseStoredNumber(value) ?? 0) : value;
  };
}

/** The copy of a SORTABLE field that the index keeps. Text in it has no case unless the field is UNF. */
export function sortableValue(field: Field, dialect: number): Loader {
  const stored = loader(field.name, field, dialect);
  return (document) => {
    const { source } = document;
    const values = valuesOf(document, field);
    if (values.length === 0) return undefined;
    if (!(source instanceof Map)) {
      const found = valuesAt(source, field.jsonPath!);
      if (found.length > 1 || Array.isArray(found[0])) {
        const matches = loadJson(source, field.jsonPath!, 3);
        return dialect > 2 || matches === undefined ? matches : plain(matches);
      }
    }
    const value = field.type === 'GEO' ? plain(stored(document) ?? null) : (values[0] as Bytes | number);
    if (typeof value !== 'string') return value;
    return field.flags.has('UNF') ? beforeNul(value) : toBytes(foldSortable(toText(beforeNul(value))));
  };
}
