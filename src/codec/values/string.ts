import { MAX_TAG_BYTES, trimTag } from '../../engine/tags';
import { foldCase } from '../../engine/text';
import type { FieldOf } from '../../schema/entity-schema';
import { exactTagOf } from '../../schema/word-lists';
import { BadValue, expected } from '../bad-value';

/** Control characters that are not white space. A query can hold them only inside quotes. */
// eslint-disable-next-line no-control-regex
export const NEEDS_QUOTES = /[\x01-\x08\x0e-\x1f\x7f]/;

/** No character takes more UTF-8 bytes than this for each UTF-16 unit, lower-cased or not. */
const MAX_BYTES_PER_UNIT = 3;

export function checkString(value: unknown): string {
  if (typeof value !== 'string') throw expected('a string', value);
  if (!value.isWellFormed()) throw new BadValue('holds half of a surrogate pair, which UTF-8 cannot store');
  return value;
}

function checkIndexedString(value: unknown): string {
  const text = checkString(value);
  if (text.includes('\0')) throw new BadValue('holds a NUL character, at which the engine stops reading');
  return text;
}

export function checkId(value: unknown): string {
  if (value === '') throw new BadValue('must not be empty');
  return checkIndexedString(value);
}

/** Why no query could find this tag, or undefined. */
export function tagProblem(tag: string, { separator, caseSensitive }: FieldOf<'tag'>): string | undefined {
  if (separator !== undefined && tag.includes(separator)) {
    return `holds ${JSON.stringify(separator)}, the field's separator; choose another separator option`;
  }
  if (tag.length * MAX_BYTES_PER_UNIT > MAX_TAG_BYTES) {
    const bytes = Math.max(Buffer.byteLength(tag), caseSensitive ? 0 : Buffer.byteLength(foldCase(tag)));
    if (bytes > MAX_TAG_BYTES)
      return `is ${bytes} bytes long, and a tag takes at most ${MAX_TAG_BYTES}; use @Text or @Stored`;
  }
  if (tag.includes('\\') && NEEDS_QUOTES.test(tag) && /\\\s*$/.test(tag.slice(tag.lastIndexOf('\\')))) {
    return 'holds a control character and ends with a backslash, which no query can express';
  }
  return undefined;
}

/** A tag as its index holds it. Two tags are one value to a filter where these are equal. */
export function indexedTag(
  tag: string,
  { separator, caseSensitive }: { separator?: string; caseSensitive?: boolean },
): string {
  const trimmed = separator === undefined ? tag : trimTag(tag);
  return caseSensitive ? trimmed : foldCase(trimmed);
}

export function checkTag(value: unknown, field: FieldOf<'tag'>): string {
  const tag = checkIndexedString(value);
  const problem = tagProblem(tag, field);
  if (problem) throw new BadValue(problem);
  return tag;
}

export function checkTags(value: unknown, field: FieldOf<'tag'>): string[] {
  if (!Array.isArray(value)) throw expected('an array of strings', value);
  for (const tag of value) {
    if (typeof tag !== 'string' || tag === '')
      throw expected('an array in which each tag is a non-empty string', tag);
    checkTag(tag, field);
  }
  return value as string[];
}

export function textCheck(field: FieldOf<'text'>): (value: unknown) => string {
  const tag = exactTagOf(field);
  return (value) => {
    const text = checkString(value);
    if (!field.allowNul && text.includes('\0'))
      throw new BadValue('holds a NUL character; to store it, give @Text the option allowNul');
    const problem = tag && tagProblem(text, tag);
    if (problem) throw new BadValue(`${problem.replace(/;.*/s, '')}, which the option exact does not allow`);
    return text;
  };
}
