import { HANGUL, INVISIBLE, LETTER_SYMBOLS, LETTERS, MARKS, OTHER_NUMBERS, UNSPACED } from './unicode-tables';

// One pattern over these classes is many times slower than looking each character up.

/** A character's kind is its place in `CLASSES`, from 1. A segment goes on with its own kind, and with marks. */
const CHARACTER = 4;
const MARK = 5;
const SEPARATOR = 6;
const KIND = 7;
const JOINT = 8;
const CLASSES = [`_${LETTERS}`, HANGUL, LETTER_SYMBOLS, UNSPACED, MARKS + INVISIBLE].map(
  (members) => new RegExp(`[${members}]`, 'u'),
);
/** A soft hyphen is no joint: syllables are not words. */
const JOINTS = new RegExp(`(?!\\u00ad)[_${OTHER_NUMBERS}${INVISIBLE}]`, 'u');

const known = new Uint8Array(0x110000);

function classify(point: number): number {
  const character = String.fromCodePoint(point);
  const kind = CLASSES.findIndex((members) => members.test(character)) + 1 || SEPARATOR;
  return (known[point] = kind | (JOINTS.test(character) ? JOINT : 0));
}

/** A run of letters, or one character of a script without spaces, with its marks. */
export interface Segment {
  readonly start: number;
  end: number;
  readonly unspaced: boolean;
  ascii: boolean;
  /** It holds an underscore, a raised digit or an invisible character, so that it has parts. */
  jointed: boolean;
}

export function segmentsOf(text: string, splitAtJoints = false): Segment[] {
  const segments: Segment[] = [];
  let current: Segment | undefined;
  let currentKind = SEPARATOR;
  for (let at = 0; at < text.length;) {
    const start = at;
    const point = text.codePointAt(at)!;
    at += point > 0xffff ? 2 : 1;
    const found = known[point] || classify(point);
    const kind = splitAtJoints && found & JOINT ? SEPARATOR : found & KIND;
    if (kind === SEPARATOR) current = undefined;
    else if (kind !== MARK && (!current || kind !== currentKind || kind === CHARACTER)) {
      segments.push(
        (current = { start, end: at, unspaced: kind === CHARACTER, ascii: true, jointed: false }),
      );
    }
    if (kind !== MARK) currentKind = kind;
    if (!current) continue;
    current.end = at;
    if (point > 0x7f) current.ascii = false;
    if (found & JOINT) current.jointed = true;
  }
  return segments;
}
