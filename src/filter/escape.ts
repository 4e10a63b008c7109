import { BadValue } from '../codec/bad-value';
import { NEEDS_QUOTES } from '../codec/values/string';
import { MIN_AFFIX_LENGTH } from '../engine/text';
import type { FieldSchema } from '../schema/entity-schema';

const SYNTAX = /[\t-\r -/:-@[-^`{-~]/g;

/** Outside a whole tag, the engine removes the backslashes before punctuation however they are escaped. */
const LOST_BACKSLASH = /\\(?:$|[\t-\r -/:-@[-`{-~])/;

/** Most names and tags, which are sent as they are. */
const PLAIN = /^[a-zA-Z0-9]\w*$/;

function escape(text: string): string {
  if (PLAIN.test(text)) return text;
  // On its own, an underscore is punctuation.
  const escaped = text === '_' ? '\\_' : text.replace(SYNTAX, '\\$&');
  return NEEDS_QUOTES.test(text) ? `"${escaped}"` : escaped;
}

/** Names one text attribute or several. The engine removes escapes from the first name alone, and quotes from the others. */
export function textReference(attributes: readonly string[]): string {
  const names = attributes.map((name, at) =>
    at === 0 || escape(name) === name ? escape(name) : `"${name}"`,
  );
  return `@${names.join('|')}`;
}

export function fieldReference({ attribute }: FieldSchema): string {
  return `@${escape(attribute)}`;
}

/** The capitals whose lower case takes more bytes. */
const GROWING = /[İȺȾ]/;

export function escapeTag(tag: string): string {
  if (PLAIN.test(tag)) return tag;
  // Search 8.0.2 folds case only where the result fits, and escapes make room in a query that the index lacked.
  if (GROWING.test(tag) && escape(tag) !== tag && isSpellable(tag) && !tag.includes('"')) return `"${tag}"`;
  return tag === '' ? '""' : escape(tag);
}

export function isSpellable(term: string): boolean {
  return !LOST_BACKSLASH.test(term);
}

/** A word of text, or a part of a word or of a tag. */
export function escapeTerm(term: string): string {
  if (!isSpellable(term)) {
    throw new BadValue(
      'holds a backslash at the end of a word or before punctuation, which the engine cannot search for',
    );
  }
  return escape(term);
}

function isShort(literal: readonly string[]): boolean {
  return Buffer.byteLength(literal.join('')) < MIN_AFFIX_LENGTH;
}

/** Matches the pieces in order with anything between them. An empty first or last piece leaves that end open. */
export function escapeWildcard(pieces: readonly string[]): string {
  const literal = pieces.filter((piece) => piece !== '');
  if (literal.length === 0) throw new BadValue('needs at least one character beside a *');
  // An affix has a least length, which a wildcard has not.
  if (literal.length === 1 && !isShort(literal)) {
    return `${pieces[0] === '' ? '*' : ''}${escapeTerm(literal.join(''))}${pieces.at(-1) === '' ? '*' : ''}`;
  }
  const pattern = pieces.join('*');
  if (/[\\'?]/.test(pattern)) throw new BadValue("cannot have a * in the middle together with a \\, ' or ?");
  return `w'${pattern}'`;
}

/** For a tag's pattern that `escapeWildcard` cannot spell: a wider one, with `?` for each doubtful character. */
export function looseWildcard(pieces: readonly string[]): string | undefined {
  const literal = pieces.filter((piece) => piece !== '');
  const text = literal.join('');
  const unspellable =
    literal.length > 1
      ? /^\$|[\\'?]/.test(text)
      : isShort(literal)
        ? /\W/.test(text)
        : LOST_BACKSLASH.test(text);
  if (!unspellable) return undefined;
  return `w'${pieces.map((piece) => piece.replace(/[^\w\u0080-\uffff/:. -]/g, '?')).join('*')}'`;
}
