import { isUtf8 } from 'node:buffer';
import { BadValue, expected } from '../../codec/bad-value';
import {
  memberTexts,
  mayBeShortened,
  numbersBelow,
  unreadableLists,
  withFullNumbers,
} from '../../codec/json/json-lists';
import { formatJson, type JsonStep } from '../../codec/json/json-value';
import { vectorToBytes } from '../../codec/values/vector';
import type { Guard } from '../../connection/atomic';
import type { Argument, Connection } from '../../connection/connection';
import { replyMap, replyText } from '../../connection/reply';
import { hasFault } from '../../engine/faults';
import { readElements, VECTOR_ELEMENTS, type VectorType } from '../../engine/vector-elements';
import { jsonPathStep } from '../../schema/create-index-command';
import type { VectorInput } from '../../schema/declarations/property-types';
import { parseObject } from '../../indexes/jobs/records';

/** Each field's stored bytes: a hash's value, or the JSON text of a top-level property. */
export type Fields = Map<string, Buffer>;

/** How one storage's documents are read, compared and written. */
export interface DocumentForm {
  /** Resolves to `undefined` for a key that is gone. */
  read(connection: Connection, key: string): Promise<Fields | undefined>;
  /** Whether the server can address a field of this name. */
  reaches(field: string): boolean;
  unchanged(key: string, field: string, value: Buffer | undefined): Guard[];
  write(key: string, values: [string, Buffer][], removed: string[]): Argument[][];
  decode(stored: Buffer): unknown;
  encode(value: unknown): Buffer;
  decodeVector(stored: Buffer, type: VectorType): number[];
  encodeVector(vector: VectorInput, type: VectorType): Buffer;
}

const hash: DocumentForm = {
  async read(sender, key) {
    const fields = replyMap(await sender.send(['HGETALL', key], { key, binary: true })) as Fields;
    return fields.size > 0 ? fields : undefined;
  },
  reaches: () => true,
  unchanged: (key, field, value) => [{ read: ['HMGET', key, field], expect: [value ?? null] }],
  // Removing comes last: a hash with no field left would vanish, and its expiry with it.
  write: (key, values, removed) => [
    ...(values.length > 0 ? [['HSET', key, ...values.flat()]] : []),
    ...(removed.length > 0 ? [['HDEL', key, ...removed]] : []),
  ],
  decode(stored) {
    if (!isUtf8(stored)) throw new BadValue('is not text; use getVector, copy or rename');
    return stored.toString();
  },
  encode(value) {
    if (Buffer.isBuffer(value)) return value;
    if (typeof value === 'string' || Number.isFinite(value)) return Buffer.from(String(value));
    throw expected('a string, a finite number or a Buffer', value);
  },
  decodeVector(stored, type) {
    const dims = stored.length / VECTOR_ELEMENTS[type].bytes;
    if (!Number.isInteger(dims)) throw new BadValue(`is not a vector of ${type}`);
    return readElements(stored, type, new Array<number>(dims));
  },
  encodeVector: vectorToBytes,
};

const pathOf = (field: string): string => `$${jsonPathStep(field)}`;

/** An integer that a double may not hold. Text that has one is sent as it is. */
const LONG_INTEGER = /(?<![\d.])\d{16,}(?![\d.e])/i;

function setJson(key: string, path: string, text: string): Argument[][] {
  const steps: JsonStep[] = [];
  const exact = LONG_INTEGER.test(text) ? text : formatJson(JSON.parse(text), { path, steps });
  return [['JSON.SET', key, path, exact], ...steps.map(([command, ...rest]) => [command, key, ...rest])];
}

/** For a value whose lists the server printed short: what it printed, and its numbers in full. */
const shortened = new WeakMap<Buffer, { printed: string; numbers: string }>();

async function readMember(connection: Connection, key: string, name: string): Promise<Buffer> {
  const path = pathOf(name);
  const text = replyText((await connection.send(['JSON.GET', key, path], { key })) ?? '[]').slice(1, -1);
  if (!mayBeShortened(text) || !hasFault(await connection.server.facts(), 'shortensLists'))
    return Buffer.from(text);
  const both = await connection.send(['JSON.GET', key, path, numbersBelow(path)], { key });
  const matches = memberTexts(replyText(both ?? '{}'));
  const printed = matches.get(path)?.slice(1, -1) ?? '';
  const numbers = matches.get(numbersBelow(path)) ?? '[]';
  const value = Buffer.from(withFullNumbers(printed, numbers) ?? unreadableLists(key));
  shortened.set(value, { printed, numbers });
  return value;
}

const json: DocumentForm = {
  // Each field is read by its path, because parsing the whole would round large integers.
  async read(connection, key) {
    const whole = await connection.send(['JSON.GET', key], { key });
    if (whole === null) return undefined;
    const names = Object.keys(parseObject(replyText(whole)) ?? {}).filter(json.reaches);
    const texts = await Promise.all(
      names.map(async (name) => [name, await readMember(connection, key, name)] as const),
    );
    return new Map(texts.filter(([, text]) => text.length > 0));
  },
  // The JSON module refuses some escapes in a path, and stores others with their backslash.
  reaches: (field) => !JSON.stringify(field).includes('\\'),
  unchanged(key, field, value) {
    const path = pathOf(field);
    const { printed = value ?? '', numbers } = (value && shortened.get(value)) ?? {};
    return [
      { read: ['JSON.GET', key, path], expect: [`[${printed}]`] },
      ...(numbers ? [{ read: ['JSON.GET', key, numbersBelow(path)], expect: [numbers] }] : []),
    ];
  },
  write: (key, values, removed) => [
    ...values.flatMap(([field, value]) => setJson(key, pathOf(field), value.toString())),
    ...removed.map((field) => ['JSON.DEL', key, pathOf(field)]),
  ],
  decode: (stored) => JSON.parse(stored.toString()),
  encode: (value) => Buffer.from(formatJson(value)),
  decodeVector(stored) {
    const value = json.decode(stored);
    if (Array.isArray(value) && value.every(Number.isFinite)) return value as number[];
    throw expected('an array of numbers', value);
  },
  encodeVector: (vector) => Buffer.from(JSON.stringify(Array.from(vector))),
};

export const DOCUMENT_FORMS = { hash, json };
