import type { Token } from '../../engine/text';
import { foldWord } from './fold';
import { segmentsOf } from './segments';

/** A word of a text. Writes, queries and highlights all get theirs from `analyse`. */
export interface Word extends Token {
  /** In a script without spaces, each character is a word, and so is each pair of neighbours. */
  readonly unspaced?: 'character' | 'pair';
  /** With the underscores at its ends, where it has any. */
  readonly whole?: string;
}

export interface Analysis {
  /** In order: a phrase is a stretch of these. */
  readonly words: Word[];
  /** What else finds the text: the parts of `snake_case`, or a word that was hyphenated at a line's end. */
  readonly extras: Word[];
}

const LINE_END = String.raw`[ \t]*(?:\r\n?|[\n\f\u0085\u2028])[ \t]*`;
/** A line of Japanese or Thai may end in the middle of a word. */
const WITHIN_UNSPACED = new RegExp(`^(?:\\u200b|${LINE_END})?$`);
const HYPHENATION = new RegExp(`^[-\\u2010]?${LINE_END}$`);

type Piece = Pick<Word, 'term' | 'unspaced' | 'whole'>;

function trimmed(whole: string): Piece[] {
  let [start, end] = [0, whole.length];
  while (whole[start] === '_') start++;
  while (end > start && whole[end - 1] === '_') end--;
  if (start === end) return [];
  return [end - start === whole.length ? { term: whole } : { term: whole.slice(start, end), whole }];
}

const REMEMBERED = 20_000;
const LONGEST_REMEMBERED = 12;
const remembered = [new Map<string, Piece[]>(), new Map<string, Piece[]>()];

/** Folding can split a segment, as it does `½`. */
function piecesOf(segment: string, foldAccents: boolean): Piece[] {
  const known = remembered[Number(foldAccents)]!;
  let pieces = known.get(segment);
  if (pieces) return pieces;
  const folded = foldWord(segment, foldAccents);
  pieces = segmentsOf(folded).flatMap(({ start, end, unspaced }): Piece[] =>
    unspaced
      ? [{ term: folded.slice(start, end), unspaced: 'character' }]
      : trimmed(folded.slice(start, end)),
  );
  if (known.size === REMEMBERED) known.clear();
  // A longer slice would keep the whole text in memory.
  if (segment.length <= LONGEST_REMEMBERED) known.set(segment, pieces);
  return pieces;
}

function addParts(segment: string, offset: number, foldAccents: boolean, extras: Word[]): void {
  for (const { start, end } of segmentsOf(segment, true)) {
    for (const { term } of piecesOf(segment.slice(start, end), foldAccents))
      extras.push({ term, start: offset + start, end: offset + end });
  }
}

function endsInHyphen(text: string, last: Word, word: Word): boolean {
  const hyphen = text[last.end] === '-' || text[last.end] === '\u2010' || text[last.end - 1] === '\u00ad';
  return hyphen && HYPHENATION.test(text.slice(last.end, word.start));
}

function add(text: string, word: Word, { words, extras }: Analysis): void {
  const last = words[words.length - 1];
  const { start, end, unspaced } = word;
  if (word.whole) extras.push({ term: word.whole, start, end });
  if (last && last.unspaced === unspaced) {
    if (unspaced && (last.end >= start || WITHIN_UNSPACED.test(text.slice(last.end, start))))
      words.push({ term: last.term + word.term, start: last.start, end, unspaced: 'pair' });
    else if (!unspaced && endsInHyphen(text, last, word))
      extras.push({ term: last.term + word.term, start: last.start, end });
  }
  words.push(word);
}

/** Splits text at everything but letters, digits and underscores, and folds each word. Stopwords are kept. */
export function analyse(text: string, foldAccents: boolean): Analysis {
  const analysis: Analysis = { words: [], extras: [] };
  for (const { start, end, ascii, jointed, unspaced } of segmentsOf(text)) {
    const segment = text.slice(start, end);
    if (ascii && !jointed) add(text, { term: segment.toLowerCase(), start, end }, analysis);
    else {
      for (const piece of piecesOf(segment, foldAccents))
        add(text, { term: piece.term, start, end, unspaced: piece.unspaced, whole: piece.whole }, analysis);
      if (jointed && !unspaced) addParts(segment, start, foldAccents, analysis.extras);
    }
  }
  return analysis;
}
