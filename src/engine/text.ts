/** The words that an index ignores unless it names its own. */
export const DEFAULT_STOPWORDS: ReadonlySet<string> = new Set(
  (
    'a an and are as at be but by for if in into is it no not of on or such that the their then there ' +
    'these they this to was will with'
  ).split(' '),
);

/** The shortest prefix, suffix or infix that the engine expands. */
export const MIN_AFFIX_LENGTH = 2;

/** A longer word can be found whole, but no pattern reaches it. */
export const LONGEST_EXPANDED_WORD = 255;

/** An index holds no more text fields than this. */
export const MAX_TEXT_FIELDS = 128;

export interface Token {
  /** The word as the index holds it. */
  readonly term: string;
  /** Where it stands in the text; `end` is exclusive. */
  readonly start: number;
  readonly end: number;
}

// A line break is not a separator: the indexer deletes it, like every control character.
const WORD = /(?:\\[^]?|[^ \t!-/:-@[-^`{-~])+/g;
// eslint-disable-next-line no-control-regex
const CONTROL = /[\x00-\x1f\x7f]/g;
const ESCAPE = /\\([^]?)/g;

// Runs of anything but the capitals that came after Unicode 10, which is where the engine's table ends.
const FOLDABLE =
  /[^\u1c89-\u1cbf\u2c2f\ua7b8-\ua7f5\u{10570}-\u{10595}\u{10d50}-\u{10d65}\u{16e40}-\u{16eb8}]+/gu;
const BEYOND_TABLE = /[\u1c89-\uffff]/;

/** Lower-cases one character at a time, as the engine does: a final Σ becomes σ, not ς. */
export function foldCase(text: string): string {
  const plain = text.replaceAll('Σ', 'σ');
  return BEYOND_TABLE.test(plain) ? plain.replace(FOLDABLE, (run) => run.toLowerCase()) : plain.toLowerCase();
}

/** Unicode's case folding, in which the index holds a SORTABLE string: `ß` is `ss`, and a dotless i stays. */
export function foldSortable(text: string): string {
  return text.replace(/[^ı]+/g, (run) => foldCase(run.toLowerCase().toUpperCase()));
}

/** Splits text into words exactly as the indexer does. Stopwords are kept. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  const nul = text.indexOf('\0');
  for (const { 0: word, index: start } of (nul < 0 ? text : text.slice(0, nul)).matchAll(WORD)) {
    const term = foldCase(word.replace(ESCAPE, '$1').replace(CONTROL, ''));
    if (term !== '') tokens.push({ term, start, end: start + word.length });
  }
  return tokens;
}

const SEPARATORS = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code).search(WORD) < 0);

/** Whether the indexer ends a word at this UTF-16 unit. */
export function isSeparator(code: number): boolean {
  return SEPARATORS[code] === true;
}
