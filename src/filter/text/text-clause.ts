import { BadValue } from '../../codec/bad-value';
import { formatNumber } from '../../codec/values/number';
import { splitsAlike } from '../../codec/text/word-list';
import type { FieldOf } from '../../schema/entity-schema';
import { wordListName } from '../../schema/word-lists';
import { join } from '../combine';
import { escapeTerm, escapeWildcard, textReference } from '../escape';
import { expansionCost } from '../expansion-cost';
import { clause, type FilterNode, NONE, type TextTest, type WordGroups, type WordPattern } from '../node';
import { queryText } from '../query-text';
import { analysedSplitter, engineSplitter, type Splitter } from './splitters';

type TextField = FieldOf<'text'>;

function checkExpandable(text: string): void {
  // The engine's dictionary of words keeps 16 bits a character.
  if (/[\ud800-\udfff]/.test(text))
    throw new BadValue('holds an emoji or a rare character, which only a whole word can match');
}

/** What a wildcard cannot spell. A word holds these only where the text had a backslash before them. */
const UNSPELLABLE = /[\\'?*]/;

function suffixOf(word: WordPattern): string | undefined {
  return word.kind === 'wildcard' && word.pieces.length === 2 && word.pieces[0] === ''
    ? word.pieces[1]
    : undefined;
}

/** Whether `servedClause` matches more than the test does, as it asks for an infix in place of a suffix. */
export function isSentWider({ plain, analysed }: TextTest): boolean {
  return [plain, ...analysed.values()].flat(2).some((word) => UNSPELLABLE.test(suffixOf(word) ?? ''));
}

/** The engine's time for `*suffix` doubles each time a stored word repeats it, so that form is never sent. */
function safePatternText(word: WordPattern): string {
  const suffix = suffixOf(word);
  if (suffix === undefined) return patternText(word);
  return UNSPELLABLE.test(suffix) ? escapeWildcard(['', suffix, '']) : `w'*${suffix}'`;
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

function costOf(groups: WordGroups): number {
  return groups.flat().reduce((sum, word) => sum + expansionCost(word), 0);
}

/** Matches where these attributes have all the words of any one group, side by side if the test is a phrase. */
function wordsClause(
  { phrase, weight }: TextTest,
  attributes: string[],
  groups: WordGroups,
  spell = safePatternText,
): FilterNode {
  if (groups.length === 0 || attributes.length === 0) return NONE;
  const texts = groups.map((group) => {
    const text = group.map(spell).join(' ');
    if (phrase) return `"${text}"`;
    return groups.length > 1 && group.length > 1 ? `(${text})` : text;
  });
  const text = `${textReference(attributes)}:(${texts.join('|')})`;
  return clause(weight === 1 ? text : `(${text})=>{$weight: ${formatNumber(weight)}}`, {
    expansionCost: costOf(groups),
    intersects: phrase || groups.some((group) => group.length > 1),
  });
}

const attributesOf = (fields: readonly TextField[]): string[] => fields.map(({ attribute }) => attribute);

function without(groups: WordGroups, others: WordGroups): WordGroups {
  if (groups === others) return [];
  const known = new Set(others.map((group) => JSON.stringify(group)));
  return groups.filter((group) => !known.has(JSON.stringify(group)));
}

/** What a field is searched for: the analyser's words where its list is indexed, and the engine's. */
export function groupsFor(test: TextTest, field: TextField, listed: boolean): WordGroups {
  if (!listed) return test.plain;
  const analysed = test.analysed.get(field.foldAccents) ?? [];
  return [...analysed, ...without(test.plain, analysed)];
}

/**
 * The test for an index that has the word lists of the `listed` fields. The engine's own reading of the
 * argument is asked for too, since that is how it holds a text that another tool wrote.
 * With `textsOnly` it leaves the lists out, and matches what does not depend on them.
 */
export function servedClause(
  test: TextTest,
  listed: (field: TextField) => boolean,
  textsOnly = false,
): FilterNode {
  const withList = test.fields.filter(listed);
  const texts = attributesOf(test.fields);
  const attributes = textsOnly ? texts : [...texts, ...attributesOf(withList).map(wordListName)];
  const readings = new Set(withList.map(({ foldAccents }) => test.analysed.get(foldAccents) ?? []));
  const [first = [], second] = readings;
  const analysed = second ? [...first, ...without(second, first)] : first;
  return join('or', [
    wordsClause(test, attributes, analysed),
    wordsClause(test, texts, without(test.plain, analysed)),
  ]);
}

export function testClause(test: TextTest): FilterNode {
  const readings = [test.plain, ...test.analysed.values()];
  if (readings.every((groups) => groups.length === 0)) return NONE;
  const plain = wordsClause(test, attributesOf(test.fields), test.plain, patternText);
  return clause(queryText(plain), {
    expansionCost: Math.max(...readings.map(costOf)),
    intersects: plain.kind !== 'clause' || plain.intersects,
    test,
  });
}

/** A test on text fields. `read` gives the groups of words that the argument has under one way of splitting. */
export function textClause(
  fields: readonly TextField[],
  stopwords: ReadonlySet<string>,
  text: string,
  read: (text: string, splitter: Splitter) => WordGroups,
  { phrase = false, weight = 1 } = {},
): FilterNode {
  const groupsBy = (splitter: Splitter): WordGroups => {
    const groups = read(text, splitter).filter((group) => group.length > 0);
    for (const group of groups) group.forEach(patternText);
    return groups;
  };
  const foldings = new Set(fields.filter(({ analyse }) => analyse).map(({ foldAccents }) => foldAccents));
  if (splitsAlike(text)) {
    const plain = groupsBy(engineSplitter(stopwords));
    return testClause({
      kind: 'words',
      fields,
      phrase,
      weight,
      plain,
      analysed: new Map([...foldings].map((fold) => [fold, plain])),
    });
  }
  const analysed = new Map([...foldings].map((fold) => [fold, groupsBy(analysedSplitter(stopwords, fold))]));
  let plain: WordGroups;
  try {
    plain = groupsBy(engineSplitter(stopwords));
  } catch (error) {
    // The engine cannot be asked for some of the words that it makes, such as one that ends in a backslash.
    [plain = []] = analysed.values();
    if (!(error instanceof BadValue) || plain.length === 0) throw error;
  }
  return testClause({ kind: 'words', fields, phrase, weight, plain, analysed });
}

/** One group of all the words, or one a word. */
export function groupWords(words: readonly WordPattern[], match: 'all' | 'any'): WordGroups {
  return match === 'all' ? [words] : words.map((word) => [word]);
}

export function stemmedWords(terms: readonly string[]): WordPattern[] {
  return [...new Set(terms)].map((term) => ({ kind: 'stemmed', term }));
}
