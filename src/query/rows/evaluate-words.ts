import { analyse } from '../../codec/text/analyser';
import { slicesOf } from '../../codec/text/word-list';
import { matchesFuzzily } from '../../engine/edit-distance';
import { tokenize } from '../../engine/text';
import {
  ALL,
  type FilterNode,
  NONE,
  type TextTest,
  type WordGroups,
  type WordPattern,
} from '../../filter/node';
import { indexedTerms } from '../../filter/text/splitters';
import { groupsFor, testClause } from '../../filter/text/text-clause';
import { fitsWildcard } from '../../filter/wildcard';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import type { StoredDocument } from './stored-document';

/** Whether the serving index has a text's word list. */
export type Listed = (field: FieldOf<'text'>) => boolean;

interface Words {
  /** Each way in which the index holds one of the texts as words in order. */
  readonly readings: string[];
  readonly terms: Set<string>;
}

const inOrder = (terms: readonly string[]): string => `\0${terms.join('\0')}\0`;

/** The words that the index holds of these texts, or would hold if their word lists were up to date. */
function wordsOf(
  document: StoredDocument,
  { fields }: TextTest,
  { stopwords }: EntitySchema,
  listed: Listed,
): Words {
  const words: Words = { readings: [], terms: new Set() };
  const add = (terms: string[]): void => {
    words.readings.push(inOrder(terms));
    for (const term of terms) words.terms.add(term);
  };
  for (const field of fields) {
    for (const { text, list } of document.texts(field)) {
      add(indexedTerms(tokenize(text), stopwords));
      if (list === 'none' || !listed(field)) continue;
      const analysis = analyse(text, field.foldAccents);
      add(indexedTerms(analysis.words, stopwords));
      const slices = analysis.words.flatMap(({ term }) => slicesOf(term));
      for (const term of [...indexedTerms(analysis.extras, stopwords), ...slices]) words.terms.add(term);
    }
  }
  return words;
}

/** English stems keep a word's first two letters, but for a y that becomes an i. */
function startOf(term: string): string {
  return term.slice(0, 2).replace('y', 'i');
}

/** Undefined where it takes the engine's stemmer or its dictionary to say. */
function holdsWord(
  word: WordPattern,
  terms: ReadonlySet<string>,
  mayVaryFreely: boolean,
  canAsk: boolean,
): boolean | undefined {
  const some = (fits: (term: string) => boolean): boolean => [...terms].some(fits);
  if (word.kind === 'wildcard')
    return some((term) => fitsWildcard(term, word.pieces)) || (canAsk ? undefined : false);
  if (terms.has(word.term)) return true;
  if (word.kind === 'fuzzy')
    return some((term) => matchesFuzzily(word.term, term, word.distance)) || undefined;
  if (word.kind === 'exact') return false;
  return mayVaryFreely || some((term) => startOf(term) === startOf(word.term)) ? undefined : false;
}

export function wordsEvaluator(
  test: TextTest,
  schema: EntitySchema,
  listed: Listed,
  canAsk: boolean,
): (document: StoredDocument) => FilterNode {
  const groups = [...new Set(test.fields.flatMap((field) => groupsFor(test, field, listed(field))))];
  const mayVaryFreely =
    schema.language !== 'english' || test.fields.some(({ phonetic, foreign }) => phonetic ?? foreign);
  return (document) => {
    const { readings, terms } = wordsOf(document, test, schema, listed);
    const open: WordGroups[number][] = [];
    for (const group of groups) {
      if (test.phrase && group.length > 1) {
        const phrase = inOrder(group.flatMap((word) => ('term' in word ? word.term : [])));
        if (readings.some((reading) => reading.includes(phrase))) return ALL;
        continue;
      }
      const held = group.map((word) => holdsWord(word, terms, mayVaryFreely, canAsk));
      if (held.every((one) => one === true)) return ALL;
      if (!held.includes(false)) open.push(group.filter((_, at) => held[at] === undefined));
    }
    if (open.length === 0) return NONE;
    return testClause({
      ...test,
      plain: open,
      analysed: new Map([...test.analysed.keys()].map((fold) => [fold, open])),
    });
  };
}
