import { CASE_FOLDS, INVISIBLE, UNASSIGNED } from './unicode-tables';

// Hosts with different versions of Unicode share one index. So case comes from our own table, and
// `normalize` sees only characters of that table's version, whose normal forms Unicode never changes.

const ASSIGNED_RUN = new RegExp(`[^${UNASSIGNED}]+`, 'gu');
const INVISIBLES = new RegExp(`[${INVISIBLE}]`, 'gu');

const FOLDS = new Map(
  CASE_FOLDS.split(' ').map((item) => {
    const [from = '', ...to] = item;
    return [from, to.join('')];
  }),
).set('ı', 'i');

/** The marks of Latin, Greek and Cyrillic, and the vowel points of Hebrew and Arabic. Others spell a word. */
const ACCENTS =
  /[\u0300-\u036f\u1ab0-\u1ace\u1dc0-\u1dff\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670]/g;
/** Letters whose accent Unicode does not take apart. */
const STROKED: Readonly<Record<string, string>> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ħ: 'h',
  ŧ: 't',
  æ: 'ae',
  œ: 'oe',
};

function foldEach(text: string): string {
  let folded = '';
  for (const character of text) folded += FOLDS.get(character) ?? character;
  return folded;
}

function foldAssigned(text: string, foldAccents: boolean): string {
  // Turkish İ folds to an i with a second dot, which nobody types.
  const apart = foldEach(foldEach(text.normalize('NFD')).normalize('NFKD')).replace(/i\u0307+/g, 'i');
  const plain = foldAccents
    ? apart.replace(ACCENTS, '').replace(/[øłđħŧæœ]/g, (one) => STROKED[one]!)
    : apart;
  return plain.normalize('NFKC');
}

/** One spelling for all that differ only in case, in compatibility forms or in invisible characters. */
export function foldWord(word: string, foldAccents: boolean): string {
  return word.replace(INVISIBLES, '').replace(ASSIGNED_RUN, (run) => foldAssigned(run, foldAccents));
}
