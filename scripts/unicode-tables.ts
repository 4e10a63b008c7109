// Writes src/codec/text/unicode-tables.ts. Stored words depend on it, so other tables need a new recipe in
// src/migration/documents/derivations.ts.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

async function data<T>(name: string): Promise<T> {
  return ((await import(`@unicode/unicode-15.0.0/${name}/code-points.mjs`)) as { default: T }).default;
}

async function pointsOf(...names: string[]): Promise<Set<number>> {
  return new Set((await Promise.all(names.map((name) => data<number[]>(name)))).flat());
}

const escaped = (point: number): string => `\\u{${point.toString(16)}}`;

/** The inside of a character class. */
function ranges(test: (point: number) => boolean): string {
  let text = '';
  for (let first = 0; first <= 0x10ffff; first++) {
    if (!test(first)) continue;
    let last = first;
    while (last < 0x10ffff && test(last + 1)) last++;
    text += last === first ? escaped(first) : `${escaped(first)}-${escaped(last)}`;
    first = last;
  }
  return text;
}

function constant(name: string, comment: string, text: string): string {
  const lines = text.match(/.{1,100}(?=\\u|$)/g)!.map((line) => `  String.raw\`${line}\`,`);
  return `/** ${comment} */\nexport const ${name} = [\n${lines.join('\n')}\n].join('');\n`;
}

async function main(): Promise<void> {
  const [letters, marks, symbols, unassigned, pictures, ignorable, unspacedScripts, hangul, otherNumbers] =
    await Promise.all([
      pointsOf('General_Category/Letter', 'General_Category/Number'),
      pointsOf('General_Category/Mark'),
      pointsOf('General_Category/Symbol'),
      pointsOf('General_Category/Unassigned'),
      pointsOf('Binary_Property/Extended_Pictographic'),
      pointsOf('Binary_Property/Default_Ignorable_Code_Point'),
      pointsOf(
        ...['Han', 'Hiragana', 'Katakana', 'Bopomofo', 'Yi', 'Tangut', 'Nushu', 'Khitan_Small_Script'].map(
          (script) => `Script_Extensions/${script}`,
        ),
        'Line_Break/Complex_Context',
      ),
      pointsOf('Script/Hangul'),
      pointsOf('General_Category/Other_Number'),
    ]);
  // These letters decompose into a mark on the letter before them.
  for (const point of [0xe33, 0xeb3, 0xff9e, 0xff9f]) marks.add(point);
  const isInvisible = (point: number): boolean => ignorable.has(point) && point !== 0x200b;
  const isNew = (point: number): boolean => unassigned.has(point) && !pictures.has(point);
  const isBase = (point: number): boolean =>
    (letters.has(point) || isNew(point)) && !marks.has(point) && !isInvisible(point);
  const isUnspaced = (point: number): boolean =>
    isBase(point) && (unspacedScripts.has(point) || (point >= 0x20000 && point < 0x40000));
  const spellsLetters = (point: number): boolean =>
    symbols.has(point) &&
    !(pictures.has(point) && point < 0x2200) &&
    [...String.fromCodePoint(point).normalize('NFKC')].some((one) => letters.has(one.codePointAt(0)!));

  const folds = [
    ...(await data<Map<number, number>>('Case_Folding/C')),
    ...(await data<Map<number, number[]>>('Case_Folding/F')),
  ].map(([from, to]) => String.fromCodePoint(from, ...[to].flat()));
  const foldLines = folds.join(' ').match(/\S.{0,70}(?= |$)/gu)!;

  const parts = [
    '// Made by scripts/unicode-tables.ts from the Unicode Character Database 15.0.0, © Unicode, Inc.\n',
    constant(
      'LETTERS',
      'Letters and digits of scripts with spaces.',
      ranges((point) => isBase(point) && !isUnspaced(point) && !isNew(point) && !hangul.has(point)),
    ),
    constant(
      'HANGUL',
      'Korean, whose endings are written onto foreign words too.',
      ranges((point) => isBase(point) && hangul.has(point)),
    ),
    constant('UNSPACED', 'Letters of scripts that put no spaces between words.', ranges(isUnspaced)),
    constant(
      'MARKS',
      'What combines with the letter before it.',
      ranges((point) => marks.has(point) && !isInvisible(point)),
    ),
    constant(
      'OTHER_NUMBERS',
      'Raised, lowered and circled digits, and fractions.',
      ranges((point) => otherNumbers.has(point)),
    ),
    constant('INVISIBLE', 'Soft hyphens, joiners, direction marks and the like.', ranges(isInvisible)),
    constant(
      'LETTER_SYMBOLS',
      'Symbols that spell letters, such as ㎏, and code points that had no meaning yet.',
      ranges((point) => spellsLetters(point) || (isBase(point) && isNew(point) && !isUnspaced(point))),
    ),
    constant(
      'UNASSIGNED',
      'Code points that a later Unicode may normalise in its own way.',
      ranges((point) => unassigned.has(point)),
    ),
    `/** Each item is a character and then its full case folding. */\nexport const CASE_FOLDS = [\n${foldLines
      .map((line) => `  '${line}',`)
      .join('\n')}\n].join(' ');\n`,
  ];
  writeFileSync(join(__dirname, '../src/codec/text/unicode-tables.ts'), parts.join('\n'));
}

void main();
