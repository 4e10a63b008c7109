import { BadValue } from '../codec/bad-value';
import { tokenize } from '../engine/text';
import type { FieldSchema } from '../schema/entity-schema';
import { escapeTerm, escapeWildcard, fieldReference } from './escape';
import { expansionCost } from './expansion-cost';
import { clause, type FilterNode, NONE, type WordPattern } from './node';

/** A NUL would hide the rest of the text from the tokeniser. */
export function termsOf(text: string): string[] {
  return tokenize(text.replaceAll('\0', ' ')).map(({ term }) => term);
}

/** The words that the index can hold. The engine drops a stopword from a query, and the clause with it. */
export function searchTerms(text: string, stopwords: ReadonlySet<string>): string[] {
  return termsOf(text).filter((term) => !stopwords.has(term));
}

function checkExpandable(text: string): void {
  // The engine's dictionary of words keeps 16 bits a character.
  if (/[\ud800-\udfff]/.test(text))
    throw new BadValue('holds an emoji or a rare character, which only a whole word can match');
}

function patternText(word: WordPattern): string {
  switch (word.kind) {
    case 'stemmed':
    case 'exact':
      return escapeTerm(word.term);
    case 'wildcard':
      checkExpandable(word.pieces.join(''));
      return escapeWildcard(word.pieces);
    case 'fuzzy':
      checkExpandable(word.term);
      return '%'.repeat(word.distance) + escapeTerm(word.term) + '%'.repeat(word.distance);
  }
}

/** Matches text that has all the words of any one group. */
export function wordsClause(
  fields: readonly FieldSchema[],
  given: readonly (readonly WordPattern[])[],
): FilterNode {
  const groups = given.filter((group) => group.length > 0);
  if (groups.length === 0) return NONE;
  const texts = groups.map((group) => {
    const text = group.map(patternText).join(' ');
    return groups.length > 1 && group.length > 1 ? `(${text})` : text;
  });
  const reference = `@${fields.map((field) => fieldReference(field).slice(1)).join('|')}`;
  const words = groups.flat();
  return clause(`${reference}:(${texts.join('|')})`, {
    expansionCost: words.reduce((sum, word) => sum + expansionCost(word), 0),
    intersects: groups.some((group) => group.length > 1),
    words: { fields, phrases: words.map((word) => [word]) },
  });
}

/** Matches these words side by side, as they are spelt. */
export function phraseClause(field: FieldSchema, terms: readonly string[]): FilterNode {
  if (terms.length === 0) return NONE;
  const phrase = terms.map((term): WordPattern => ({ kind: 'exact', term }));
  return clause(`${fieldReference(field)}:("${phrase.map(patternText).join(' ')}")`, {
    intersects: true,
    words: { fields: [field], phrases: [phrase] },
  });
}

/** Groups for `wordsClause`: one of all the words, or one a word. */
export function groupWords(words: readonly WordPattern[], match: 'all' | 'any'): (readonly WordPattern[])[] {
  return match === 'all' ? [words] : words.map((word) => [word]);
}

export function stemmedWords(terms: readonly string[]): WordPattern[] {
  return [...new Set(terms)].map((term) => ({ kind: 'stemmed', term }));
}
