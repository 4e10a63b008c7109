import { analyse } from '../../codec/text/analyser';
import { slicesOf } from '../../codec/text/word-list';
import { trimTag } from '../../engine/tags';
import { foldCase, tokenize } from '../../engine/text';
import { QueryError } from '../../errors';
import { mapClauses, widest } from '../../filter/combine';
import { isSpellable } from '../../filter/escape';
import {
  type ClauseNode,
  clausesOf,
  type FilterNode,
  type WordGroups,
  type WordPattern,
} from '../../filter/node';
import { anyOf } from '../../filter/operators/tag-operators';
import { indexedTerms } from '../../filter/text/splitters';
import { testClause } from '../../filter/text/text-clause';
import { fitsWildcard } from '../../filter/wildcard';
import { LIMITS } from '../../limits';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { countMatches } from '../running/search';
import { isExpansionCut } from '../running/send-query';
import type { QueryState } from '../state';
import { isLongPhrase } from './false-phrases';
import { type Listed, served } from './indexed-lists';
import { sideQuery, stringsOfMatches } from './read-values';

// The engine expands a pattern to 200 terms at most, but takes any number that are spelt out. So the
// entities that the rest of the filter allows are read, and a pattern becomes the terms that fit it.

type Vocabulary = ReadonlyMap<FieldSchema, ReadonlySet<string>>;

function isPattern({ tags, words }: ClauseNode): boolean {
  const groups = words ? [words.plain, ...words.analysed.values()] : [];
  return tags !== undefined || groups.flat(2).some(({ kind }) => kind === 'wildcard');
}

function termsIn({ stopwords }: EntitySchema, field: FieldSchema, value: string, listed: Listed): string[] {
  if (field.kind !== 'text') return [value];
  const { words, extras } = analyse(listed(field) ? value : '', field.foldAccents);
  const terms = indexedTerms([...tokenize(value), ...words, ...extras], stopwords);
  return [...terms, ...words.flatMap(({ term }) => slicesOf(term))];
}

/** The narrowest filter that the engine can answer and that holds every match, with the number of its own. */
async function scopeOf(
  context: EntityContext,
  state: QueryState,
  listed: Listed,
): Promise<{ scope: QueryState; size: number }> {
  const count = async (filter: FilterNode): Promise<{ scope: QueryState; size: number }> => {
    const scope = sideQuery({ ...state, allowPartial: false }, served(widest(filter, isLongPhrase), listed));
    return { scope, size: await countMatches(context, scope) };
  };
  const negated = new Set<ClauseNode>();
  mapClauses(state.filter, (clause, isNegated) => (isNegated && negated.add(clause), clause));
  // A loose pattern narrows the search, unless it is negated: then the terms that it excludes must be seen too.
  const narrow = clausesOf(state.filter).some(({ tags }) => tags?.loose)
    ? await count(widest(state.filter, (clause) => isPattern(clause) && negated.has(clause))).catch(
        (error: unknown) => {
          if (!isExpansionCut(error)) throw error;
        },
      )
    : undefined;
  return narrow ?? count(widest(state.filter, isPattern));
}

function spelt({ tags, words }: ClauseNode, vocabulary: Vocabulary): FilterNode {
  if (tags) {
    const { field } = tags;
    const fold = (text: string): string => (field.caseSensitive ? text : foldCase(text));
    const pieces = tags.pieces.map(fold);
    const fits = (tag: string): boolean =>
      fitsWildcard(fold(field.separator === undefined ? tag : trimTag(tag)), pieces);
    return anyOf(field, [...vocabulary.get(field)!].filter(fits));
  }
  const test = words!;
  const known = [...new Set(test.fields.flatMap((field) => [...vocabulary.get(field)!]))];
  const listedWord = (word: WordPattern): WordPattern =>
    word.kind === 'wildcard'
      ? { kind: 'oneOf', terms: known.filter((term) => fitsWildcard(term, word.pieces) && isSpellable(term)) }
      : word;
  const listedGroups = (groups: WordGroups): WordGroups =>
    groups
      .map((group) => group.map(listedWord))
      .filter((group) => group.every((word) => word.kind !== 'oneOf' || word.terms.length > 0));
  const analysed = new Map([...test.analysed].map(([fold, groups]) => [fold, listedGroups(groups)]));
  return testClause({ ...test, plain: listedGroups(test.plain), analysed });
}

/** The query with each pattern replaced by the terms that fit it. */
export async function withPatternsListed(
  context: EntityContext,
  state: QueryState,
  listed: Listed,
): Promise<QueryState> {
  const { schema } = context;
  const patterns = clausesOf(state.filter).filter(isPattern);
  if (patterns.length === 0) return state;
  const fields = [
    ...new Set<FieldSchema>(
      patterns.flatMap(({ tags, words }): readonly FieldSchema[] => (tags ? [tags.field] : words!.fields)),
    ),
  ];
  const { scope, size } = await scopeOf(context, state, listed);
  const most = patterns.some(({ words }) => words) ? LIMITS.textsReadForPattern : LIMITS.tagsReadForPattern;
  if (size > most) {
    throw new QueryError(
      'PARTIAL_RESULT',
      `A pattern fits more terms of ${schema.name} than the server expands, and finding them would take reading ${size} ` +
        `entities, over the limit of ${most}. Search for more characters, narrow the filter, raise ` +
        'search-max-prefix-expansions on the server, or accept partial results with allowPartial().',
    );
  }
  const vocabulary = new Map(fields.map((field) => [field, new Set<string>()]));
  for await (const { stringsOf } of stringsOfMatches(context, scope, fields)) {
    for (const [field, terms] of vocabulary)
      for (const value of stringsOf(field))
        for (const term of termsIn(schema, field, value, listed)) terms.add(term);
  }
  return {
    ...state,
    filter: mapClauses(state.filter, (one) => (isPattern(one) ? spelt(one, vocabulary) : one)),
  };
}
