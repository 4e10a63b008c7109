import type { FieldOf, FieldSchema } from '../schema/entity-schema';
import type { Point, VectorInput } from '../schema/declarations/property-types';
import { expected } from './bad-value';
import { formatJson, type JsonSite, parseJson } from './json/json-value';
import { restoreFloat32 } from './json/json-number';
import { checkNumber, formatNumber, parseNumberBytes } from './values/number';
import { checkPoint, formatPoint, parsePoint } from './values/point';
import { checkString, checkTag, checkTags, textCheck } from './values/string';
import { checkDate, checkStorable, dateFromStored, dateToStored } from './values/timestamp';
import { asDeclared, checkVector, vectorFromBytes, vectorToBytes } from './values/vector';

/** One field's values in both storages. Every method refuses with a `BadValue`. */
export interface ValueCodec<Value = unknown> {
  /** Turns a caller's input into the property's value. */
  check(input: unknown): Value;
  toHash(value: Value): string | Buffer;
  fromHash(bytes: Buffer): Value;
  toJson(value: Value, site: JsonSite): string;
  fromJson(parsed: unknown): Value;
}

export type LeafField = Exclude<FieldSchema, { kind: 'nested' }>;

const NUMBER: ValueCodec<number> = {
  check: checkNumber,
  toHash: formatNumber,
  fromHash: parseNumberBytes,
  toJson: formatJson,
  fromJson: checkNumber,
};

const VERSION: ValueCodec<number> = {
  ...NUMBER,
  check(input) {
    if (Number.isSafeInteger(input) && Number(input) >= 0) return input as number;
    throw expected('a whole number of 0 or more', input);
  },
};

function checkNumbers(input: unknown): number[] {
  if (!Array.isArray(input)) throw expected('an array of numbers', input);
  for (const item of input)
    if (!Number.isFinite(item)) throw expected('an array in which each item is a finite number', item);
  return input as number[];
}

function timestampCodec(field: FieldOf<'timestamp'>): ValueCodec<Date> {
  return {
    check: (input) => checkStorable(field, checkDate(input)),
    toHash: (date) => formatNumber(dateToStored(field, date)),
    fromHash: (bytes) => dateFromStored(field, parseNumberBytes(bytes)),
    toJson: (date, site) => formatJson(dateToStored(field, date), site),
    fromJson: (parsed) => dateFromStored(field, checkNumber(parsed)),
  };
}

export function checkBoolean(input: unknown): boolean {
  if (typeof input === 'boolean') return input;
  throw expected('true or false', input);
}

const BOOL: ValueCodec<boolean> = {
  check: checkBoolean,
  toHash: (value) => (value ? '1' : '0'),
  fromHash(bytes) {
    const text = bytes.toString();
    if (text === '1' || text === '0') return text === '1';
    throw expected('1 or 0', text);
  },
  toJson: String,
  fromJson: checkBoolean,
};

/** The engine drops a document in which one path leads to several booleans, so there they are strings. */
const REPEATED_BOOL: ValueCodec<boolean> = {
  ...BOOL,
  toJson: (value) => `"${value}"`,
  fromJson: (parsed) => (parsed === 'true' || parsed === 'false' ? parsed === 'true' : checkBoolean(parsed)),
};

const GEO: ValueCodec<Point> = {
  check: checkPoint,
  toHash: formatPoint,
  fromHash: (bytes) => parsePoint(bytes.toString()),
  toJson: (point) => `"${formatPoint(point)}"`,
  fromJson: (parsed) => parsePoint(checkString(parsed)),
};

const STORED: ValueCodec = {
  check(input) {
    formatJson(input);
    return input;
  },
  toHash: formatJson,
  fromHash: (bytes) => parseJson(bytes.toString()),
  toJson: formatJson,
  fromJson: (parsed) => parsed,
};

const NUMBER_LIST: ValueCodec = { ...STORED, check: checkNumbers, fromJson: checkNumbers };

function stringCodec(check: (input: unknown) => string): ValueCodec<string> {
  return {
    check,
    toHash: (text) => text,
    fromHash: (bytes) => bytes.toString(),
    toJson: (value) => JSON.stringify(value),
    fromJson: checkString,
  };
}

function tagListCodec(field: FieldOf<'tag'>): ValueCodec<string[]> {
  // Only JSON storage, which never joins a list, has fields without a separator.
  const separator = field.separator ?? '';
  return {
    check: (input) => checkTags(input, field),
    toHash: (tags) => tags.join(separator),
    fromHash: (bytes) => (bytes.length === 0 ? [] : bytes.toString().split(separator)),
    toJson: (value) => JSON.stringify(value),
    fromJson(parsed) {
      if (Array.isArray(parsed)) return parsed.map(checkString);
      throw expected('an array of strings', parsed);
    },
  };
}

function vectorCodec(field: FieldOf<'vector'>): ValueCodec<VectorInput> {
  const { dims, elementType, typedArray } = field;
  return {
    check: (input) => asDeclared(checkVector(input, field), elementType, typedArray),
    toHash: (vector) => vectorToBytes(vector, elementType),
    fromHash: (bytes) => vectorFromBytes(bytes, field, typedArray),
    // Exact spelling is slow, and only float64 has the precision to need it.
    toJson: (vector, site) =>
      elementType === 'float64' ? formatJson(Array.from(vector), site) : JSON.stringify(Array.from(vector)),
    fromJson(parsed) {
      if (Array.isArray(parsed) && parsed.length === dims && parsed.every(Number.isFinite)) {
        const elements = parsed as number[];
        return asDeclared(
          elementType === 'float64' ? elements : elements.map(restoreFloat32),
          elementType,
          typedArray,
        );
      }
      throw expected(`an array of ${dims} numbers`, parsed);
    },
  };
}

export function valueCodec(field: LeafField): ValueCodec {
  switch (field.kind) {
    case 'tag':
      return field.array ? tagListCodec(field) : stringCodec((input) => checkTag(input, field));
    case 'text':
      return stringCodec(textCheck(field));
    case 'numeric':
      return field.array ? NUMBER_LIST : NUMBER;
    case 'version':
      return VERSION;
    case 'timestamp':
      return timestampCodec(field);
    case 'bool':
      return field.repeated ? REPEATED_BOOL : BOOL;
    case 'geo':
      return GEO;
    case 'vector':
      return vectorCodec(field);
    case 'stored':
      return field.raw ? stringCodec(checkString) : STORED;
  }
}
