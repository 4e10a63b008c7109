import type { WordPattern } from '../node';
import { searchTerms, type Splitter } from './splitters';
import { stemmedWords } from './text-clause';

const FUZZY = /^(%{1,3})([^%]+)\1$/;

/** A character of a script without spaces is within one edit of every other, so it must be right. */
export function fuzzyWords(text: string, distance: number, splitter: Splitter): WordPattern[] {
  return splitter
    .words(text)
    .filter(({ term }) => !splitter.stopwords.has(term))
    .map(({ term, unspaced }) => (unspaced ? { kind: 'stemmed', term } : { kind: 'fuzzy', term, distance }));
}

/** Punctuation splits a piece as it splits text, and each `*` joins the words that it touches. */
function wildcardWords(pieces: readonly string[], splitter: Splitter): WordPattern[] {
  if (pieces.length === 1) return stemmedWords(searchTerms(pieces[0]!, splitter));
  const words: string[][] = [[]];
  for (const piece of pieces) {
    // The digits stand in for the wildcards, to show whether a word reaches the piece's edge.
    const terms = splitter.words(`0${piece}0`);
    terms.forEach(({ term }, position) => {
      if (position > 0) words.push([]);
      words.at(-1)?.push(term.slice(position === 0 ? 1 : 0, position === terms.length - 1 ? -1 : undefined));
    });
  }
  return words.flatMap((parts) => {
    if (parts.length === 1)
      return stemmedWords(parts.filter((term) => term && !splitter.stopwords.has(term)));
    // The analyser leaves nothing beside the star of `東京*`.
    return splitter.sliced && parts.join('') === '' ? [] : [{ kind: 'wildcard', pieces: parts }];
  });
}

function chunkWords(chunk: string, splitter: Splitter): WordPattern[] {
  const [, marks, text] = FUZZY.exec(chunk) ?? [];
  return marks && text
    ? fuzzyWords(text, marks.length, splitter)
    : wildcardWords(chunk.split(/\*+/), splitter);
}

/** Reads `doct*`, `%%engine%%` and `engineer|doctor` into groups of words. Any other character is text. */
export function parseLike(pattern: string, splitter: Splitter): WordPattern[][] {
  return pattern
    .split('|')
    .map((alternative) => alternative.split(/[ \t]+/).flatMap((chunk) => chunkWords(chunk, splitter)));
}
