import { analyse } from '../../codec/text/analyser';
import { tokenize } from '../../engine/text';
import { join, widest } from '../../filter/combine';
import { escapeTerm, textReference } from '../../filter/escape';
import {
  ALL,
  clause,
  type ClauseNode,
  clausesOf,
  type FilterNode,
  NONE,
  type TextTest,
} from '../../filter/node';
import { indexedTerms } from '../../filter/text/splitters';
import { groupsFor } from '../../filter/text/text-clause';
import type { EntitySchema } from '../../schema/entity-schema';
import { wordListName } from '../../schema/word-lists';
import { textFields } from '../builder/text-search';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import type { QueryState } from '../state';
import { addCorrection, corrected, type Corrections } from './corrections';
import { type Listed, served } from './indexed-lists';
import { sideQuery, stringsOfMatches } from './read-values';

// The engine keeps one list of positions for a word in all of a document's fields. So a phrase matches a
// field that has its words in any order, if they stand side by side somewhere else. And it takes one word for
// two in a row. The entities for which either is possible are read and judged here.

function phrasesOf(test: TextTest, listed: Listed): string[][] {
  const field = test.fields[0]!;
  return groupsFor(test, field, listed(field)).map((group) =>
    group.flatMap((word) => ('term' in word ? word.term : [])),
  );
}

export function isLongPhrase({ words }: ClauseNode): boolean {
  if (!words?.phrase) return false;
  return [words.plain, ...words.analysed.values()].flat().some((group) => group.length > 1);
}

/** Matches where the engine may be wrong about the phrase: mostly, where another text has one of its words. */
function doubtful(schema: EntitySchema, test: TextTest, listed: Listed): FilterNode {
  const phrases = phrasesOf(test, listed);
  if (phrases.some((terms) => terms.some((term, at) => term === terms[at - 1]))) return ALL;
  const terms = [...new Set(phrases.flat())];
  if (terms.length === 0 || textFields(schema).length === 1) return NONE;
  const attributes = textFields(schema)
    .filter((field) => field !== test.fields[0])
    .flatMap((field) =>
      listed(field) ? [field.attribute, wordListName(field.attribute)] : [field.attribute],
    );
  return clause(`${textReference(attributes)}:(${terms.map(escapeTerm).join('|')})`);
}

function holds({ stopwords }: EntitySchema, test: TextTest, listed: Listed, text: string): boolean {
  const field = test.fields[0]!;
  const readings = [tokenize(text), ...(listed(field) ? [analyse(text, field.foldAccents).words] : [])].map(
    (words) => `\0${indexedTerms(words, stopwords).join('\0')}\0`,
  );
  return phrasesOf(test, listed).some((terms) =>
    readings.some((words) => words.includes(`\0${terms.join('\0')}\0`)),
  );
}

async function falseMatches(
  context: EntityContext,
  state: QueryState,
  phrases: readonly ClauseNode[],
  listed: Listed,
): Promise<Corrections> {
  const { schema } = context;
  const scope = widest(state.filter, isLongPhrase);
  const wrong: Corrections = new Map();
  for (const phrase of phrases) {
    const test = phrase.words!;
    const doubted = served(join('and', [scope, phrase, doubtful(schema, test, listed)]), listed);
    if (doubted.kind === 'none') continue;
    for await (const { key, stringsOf } of stringsOfMatches(
      context,
      sideQuery(state, doubted),
      test.fields,
    )) {
      if (!stringsOf(test.fields[0]!).some((text) => holds(schema, test, listed, text)))
        addCorrection(wrong, key, phrase);
    }
  }
  return wrong;
}

/** The query as it is where the engine is right, and otherwise kept to the keys that truly match. */
export async function withoutFalsePhrases(
  context: EntityContext,
  state: QueryState,
  listed: Listed,
): Promise<QueryState> {
  const phrases = [...new Set(clausesOf(state.filter).filter(isLongPhrase))];
  if (phrases.length === 0) return state;
  const wrong = await falseMatches(context, state, phrases, listed);
  return corrected(state, wrong, false, (side) =>
    everyMatch(context, { ...side, filter: served(side.filter, listed) }),
  );
}
