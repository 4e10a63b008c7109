import { createHash } from 'node:crypto';
import { isSeparator, LONGEST_EXPANDED_WORD, tokenize } from '../../engine/text';
import { analyse, type Word } from './analyser';

// Where the engine would split a text wrongly, its words are stored beside it and indexed too. The list
// starts with a stamp of the text, in punctuation that the engine skips, which shows when it is stale.

const NEEDS_A_LOOK = /[^\t -[\]^`-~]/;
/** The engine joins words across a line break, and keeps a typographic quote or dash as part of one. */
const JOINED = /\w[\r\n]+\w|[\u2010-\u2015\u2018-\u201f]/;

/** A word that no analysed query holds or comes near. Every list has it, and no phrase matches across it. */
export const BARRIER = '¤¤¤¤';
const STAMP_DIGITS = '!#$%&()*+,-./:;=';
const STAMP_LENGTH = 10;

/** The longest part of a word that is sure to lie within one slice of it. */
export const SLICE_OVERLAP = 60;
const SLICE_LENGTH = 2 * SLICE_OVERLAP;
/** The engine's dictionary takes no word of more bytes. */
const LONGEST_EXPANDED_BYTES = 512;

const LONG_WORD = new RegExp(`(?<!\\w)\\w{${SLICE_OVERLAP + 1}}`);

/** A quick test for plain ASCII, of which the engine and the analyser are sure to make the same. */
export function splitsAlike(text: string): boolean {
  return !NEEDS_A_LOOK.test(text) && (text.length <= SLICE_OVERLAP || !LONG_WORD.test(text));
}

function stampOf(text: string | Buffer): string {
  const digits = createHash('sha256').update(text).digest('hex');
  let stamp = '';
  for (let at = 0; at < STAMP_LENGTH; at++) stamp += STAMP_DIGITS[parseInt(digits[at]!, 16)];
  return stamp;
}

/** No pattern reaches a very long word, so it is also held in slices. A cut end is marked, as it is no word's end. */
export function slicesOf(term: string): string[] {
  if (term.length * 3 <= LONGEST_EXPANDED_BYTES) return [];
  if (term.length <= LONGEST_EXPANDED_WORD && Buffer.byteLength(term) <= LONGEST_EXPANDED_BYTES) return [];
  const characters = [...term];
  const slices: string[] = [];
  for (let start = 0; start === 0 || start + SLICE_OVERLAP < characters.length; start += SLICE_OVERLAP) {
    const end = start + SLICE_LENGTH;
    slices.push(
      `${start > 0 ? '¤' : ''}${characters.slice(start, end).join('')}${end < characters.length ? '¤' : ''}`,
    );
  }
  return slices;
}

function engineFinds(text: string, terms: readonly string[]): boolean {
  if (JOINED.test(text)) return false;
  const tokens = tokenize(text);
  return tokens.length === terms.length && tokens.every(({ term }, at) => term === terms[at]);
}

/** Whether the engine ends a word at this position of the text, or beyond it. */
function endsWord(text: string, at: number): boolean {
  return at < 0 || at >= text.length || isSeparator(text.charCodeAt(at));
}

/**
 * The stretches of words that the engine joins to their neighbours. It counts each other word twice, in the
 * text and in the list, so these are listed again to weigh the same in a score.
 */
function lostRuns(text: string, words: readonly Word[]): string[] {
  const runs: string[] = [];
  let inRun = false;
  for (const { term, start, end, unspaced } of words) {
    const lost = !unspaced && !(endsWord(text, start - 1) && endsWord(text, end));
    if (lost && inRun) runs[runs.length - 1] += ` ${term}`;
    else if (lost) runs.push(term);
    inRun = lost;
  }
  return runs;
}

/** What to store beside a text, or undefined if the engine finds its words unaided. */
export function wordList(text: string, foldAccents: boolean): string | undefined {
  if (splitsAlike(text)) return undefined;
  const { words, extras } = analyse(text, foldAccents);
  const others = new Set(extras.map(({ term }) => term));
  const terms = words.map(({ term }) => term);
  for (const term of terms)
    if (term.length > SLICE_LENGTH) for (const slice of slicesOf(term)) others.add(slice);
  if (others.size === 0 && (terms.length === 0 || engineFinds(text, terms))) return undefined;
  return [stampOf(text), terms.join(' '), ...lostRuns(text, words), ...others].join(` ${BARRIER} `);
}

/** Whether the list was made from another text, by a writer that changed the one and not the other. */
export function isStale(list: string | Buffer, text: unknown): boolean {
  if (typeof text !== 'string' && !Buffer.isBuffer(text)) return true;
  const stamp =
    typeof list === 'string' ? list.slice(0, STAMP_LENGTH) : list.toString('latin1', 0, STAMP_LENGTH);
  // A list is made from the text as it reads, which differs from bytes that are not UTF-8.
  return stamp !== stampOf(text) && stamp !== stampOf(text.toString());
}
