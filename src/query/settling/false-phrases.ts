import { analyse } from '../../codec/text/analyser';
import { tokenize } from '../../engine/text';
import { join, mapClauses, widest } from '../../filter/combine';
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

/** For each key that the engine gets wrong, the positions in `phrases` of those that it matches falsely. */
async function falseMatches(
  context: EntityContext,
  state: QueryState,
  phrases: readonly ClauseNode[],
  listed: Listed,
): Promise<Map<string, number[]>> {
  const { schema } = context;
  const scope = widest(state.filter, isLongPhrase);
  const wrong = new Map<string, number[]>();
  for (const [position, phrase] of phrases.entries()) {
    const test = phrase.words!;
    const doubted = served(join('and', [scope, phrase, doubtful(schema, test, listed)]), listed);
    if (doubted.kind === 'none') continue;
    for await (const { key, stringsOf } of stringsOfMatches(
      context,
      sideQuery(state, doubted),
      test.fields,
    )) {
      if (!stringsOf(test.fields[0]!).some((text) => holds(schema, test, listed, text)))
        wrong.set(key, [...(wrong.get(key) ?? []), position]);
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
  if (wrong.size === 0) return state;

  const keysOf = async (filter: FilterNode, keys = state.keys): Promise<string[]> =>
    (await everyMatch(context, sideQuery({ ...state, keys }, served(filter, listed)))).map(({ key }) => key);
  const keys = new Set((await keysOf(state.filter)).filter((key) => !wrong.has(key)));
  const alike = new Map<string, Set<string>>();
  for (const [key, positions] of wrong)
    alike.set(String(positions), (alike.get(String(positions)) ?? new Set<string>()).add(key));
  for (const [positions, some] of alike) {
    const untrue = new Set(positions.split(',').map((position) => phrases[Number(position)]));
    const filter = mapClauses(state.filter, (one) => (untrue.has(one) ? NONE : one));
    for (const key of await keysOf(filter, some)) keys.add(key);
  }
  const filter = mapClauses(state.filter, (one, negated) => (negated && isLongPhrase(one) ? NONE : one));
  return { ...state, filter, keys };
}
