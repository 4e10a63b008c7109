import { stepsIn } from '../scripts/write-scripts';
import type { Argument } from '../sender';
import { HIDDEN, type Secrets, withoutSecrets } from './secrets';

const LONGEST_VALUE = 200;
/** A query is what a log is most often read for. */
const LONGEST_QUERY = 1000;
const LONGEST_TEXT = 2000;

/** How many words are shown of each command that can hold a password. */
const SHOWN_WORDS: Readonly<Record<string, number>> = {
  AUTH: 1,
  HELLO: 2,
  'ACL SETUSER': 3,
  'ACL DRYRUN': 3,
  'CONFIG SET': 3,
  'FT.CONFIG SET': 3,
  '_FT.CONFIG SET': 3,
  'MODULE LOAD': 3,
  'MODULE LOADEX': 3,
  'SENTINEL SET': 3,
  'SENTINEL CONFIG': 4,
  'SEARCH.CLUSTERSET': 1,
  MIGRATE: 6,
};

const NUMBER_LIST = /\[\s*-?\d[\d.e+-]*(?:\s*,\s*-?\d[\d.e+-]*)+\s*\]/gi;
const NEEDS_QUOTES = /^$|[\s\p{Cc}]/u;
/** What JSON leaves unescaped, and a terminal or a log reader would act on. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029]/gu;

const cut = (text: string, longest: number): string =>
  text.length > longest ? `${text.slice(0, longest).replace(/[\ud800-\udbff]$/, '')}…` : text;

function wordText(word: Argument, longest: number): string {
  if (typeof word !== 'string') return `<${word?.length} bytes>`;
  const text = cut(
    word.replace(NUMBER_LIST, (list) => `<${list.split(',').length} numbers>`),
    longest,
  );
  if (!NEEDS_QUOTES.test(text)) return text;
  return JSON.stringify(text).replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Stops once the text is too long to be shown, as a command can have thousands of words. */
function joined<T>(items: Iterable<T>, separator: string, textOf: (item: T) => string): string {
  let text = '';
  for (const item of items) {
    text += (text && separator) + textOf(item);
    if (text.length > LONGEST_TEXT) break;
  }
  return text;
}

function plainText(command: readonly Argument[]): string {
  const [name = '', second] = command.slice(0, 2).map((word) => String(word).toUpperCase());
  const shown = command.slice(0, SHOWN_WORDS[name] ?? SHOWN_WORDS[`${name} ${second}`]);
  const longest = name.startsWith('FT.') ? LONGEST_QUERY : LONGEST_VALUE;
  const text = joined(shown, ' ', (word) =>
    wordText(name.startsWith('JSON.') ? String(word) : word, longest),
  );
  return shown.length < command.length ? `${text} ${HIDDEN}` : text;
}

/** A command as one line of a log. The library's script is shown by what it runs, without the values that it expects. */
export function commandText(command: readonly Argument[], secrets: readonly Secrets[] = []): string {
  const textOf = (one: readonly Argument[]): string => plainText(withoutSecrets(one, secrets));
  const steps = stepsIn(command);
  if (!steps) return cut(textOf(command), LONGEST_TEXT);
  const text = joined(steps, ' ', ({ checks, commands }) => {
    const lines = [...checks.map((read) => `check ${plainText(read)}`), joined(commands, '; ', textOf)];
    return `{ ${lines.join('; ')} }`;
  });
  return cut(`EVAL ${text}`, LONGEST_TEXT);
}
