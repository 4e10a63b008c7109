import type { Answer } from '../answer';
import { type Bytes, compareBytes } from '../bytes';
import { parseNumber, roundedNumber } from '../numbers';
import { refuse } from '../refusal';

/** What a JSONPath loads from dialect 3 on: it computes as its first value, and prints as all of them. */
export interface JsonMatches {
  readonly first: Value;
  readonly json: Bytes;
}

/** A value in a row. A value that is missing is undefined, which is not the same as null. */
export type Value = Bytes | number | null | Value[] | JsonMatches;
export type PlainValue = Exclude<Value, JsonMatches>;

export function plain(value: Value): PlainValue {
  return value !== null && typeof value === 'object' && !Array.isArray(value) ? plain(value.first) : value;
}

export function numberIn(value: Value | undefined): number | undefined {
  const own = plain(value ?? null);
  if (typeof own === 'string') return /^[+-]?nan$/i.test(own) ? NaN : parseNumber(own.trimStart());
  return typeof own === 'number' ? own : undefined;
}

export function textIn(value: Value): Bytes {
  const own = plain(value);
  return typeof own === 'number' ? roundedNumber(own) : typeof own === 'string' ? own : '';
}

export function isTruthy(value: Value): boolean {
  if (typeof value === 'number') return value !== 0;
  return (typeof value === 'string' || Array.isArray(value)) && value.length > 0;
}

/** Null comes first. Text is compared with a number as a number, and refused if it is none. */
export function compareValues(left: Value, right: Value): number {
  const a = plain(left);
  const b = plain(right);
  if (a === null || b === null) return Number(a !== null) - Number(b !== null);
  if (typeof a === 'number' || typeof b === 'number') {
    const x = numberIn(a) ?? refuse('Error converting string to number');
    const y = numberIn(b) ?? refuse('Error converting string to number');
    return Number(x > y) - Number(x < y);
  }
  if (Array.isArray(a) && Array.isArray(b)) return compareValues(a[0] ?? null, b[0] ?? null);
  // Beside plain text, the matches of a JSONPath read as no text at all.
  if ((typeof left === 'string') !== (typeof right === 'string')) {
    return compareBytes(typeof left === 'string' ? left : '', typeof right === 'string' ? right : '');
  }
  return compareBytes(textIn(a), textIn(b));
}

export function areEqual(left: Value, right: Value): boolean {
  const [a, b] = [plain(left), plain(right)];
  if (typeof a === 'number' || typeof b === 'number') {
    return numberIn(a) !== undefined && numberIn(b) !== undefined && compareValues(a, b) === 0;
  }
  return compareValues(left, right) === 0;
}

/** Equal for values that fall in one group. */
export function identity(value: Value): string {
  const own = plain(value);
  if (Array.isArray(own)) return `[${own.map(identity).join()}]`;
  if (Object.is(own, -0)) return '-0';
  return typeof own === 'string' ? `${own.length}:${own}` : String(own);
}

export function valueAnswer(value: Value): Answer {
  if (typeof value === 'number') return roundedNumber(value);
  if (Array.isArray(value)) return value.map(valueAnswer);
  return value === null || typeof value === 'string' ? value : value.json;
}

/** A value as WITHSORTKEYS prints it. */
export function sortKeyAnswer(value: Value): Answer {
  const own = plain(value);
  if (typeof own === 'number') return `#${own}`;
  return typeof own === 'string' ? `$${own}` : null;
}
