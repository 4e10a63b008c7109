import { SLICE_OVERLAP } from '../../codec/text/word-list';
import { oneOf } from '../../options';
import type { FieldOf } from '../../schema/entity-schema';
import type { FilterNode, WordGroups, WordPattern } from '../node';
import {
  affixOperators,
  checkOperatorOptions,
  checkSearchText,
  negated,
  onValue,
  type Operators,
  wildcardPieces,
} from '../operators/operator';
import { fuzzyWords, parseLike } from './like-pattern';
import { searchTerms, type Splitter } from './splitters';
import { groupWords, stemmedWords, textClause } from './text-clause';

export const MATCH = oneOf('all', 'any');
const FUZZY_RULES = { distance: oneOf(1, 2, 3), match: MATCH };

interface TextOptions {
  match: 'all' | 'any';
  distance: number;
}

/** Lets an operator's main option be given alone: `matches(text, 'any')`, `fuzzy(text, 2)`. */
function withShorthand(name: keyof TextOptions, options: unknown): unknown {
  return typeof options === 'object' ? options : { [name]: options };
}

/** A long part may cross the slices of a very long word, so it is asked for in overlapping lengths that cannot. */
function inLengths(term: string, openStart: boolean, openEnd: boolean): string[][] {
  const last = Math.max(0, term.length - SLICE_OVERLAP);
  const starts = [];
  for (let start = 0; start < last; start += SLICE_OVERLAP / 2) starts.push(start);
  return [...starts, last].map((start) =>
    wildcardPieces(term.slice(start, start + SLICE_OVERLAP), openStart || start > 0, openEnd || start < last),
  );
}

function affixWords(text: string, openStart: boolean, openEnd: boolean, splitter: Splitter): WordPattern[] {
  return splitter.words(text).flatMap(({ term, unspaced }, position, all): WordPattern[] => {
    // Beside other words, a stopword at an open end may be whole, and then the index does not hold it.
    if (splitter.stopwords.has(term) && all.length > 1) return [];
    const open = [openStart && position === 0, openEnd && position === all.length - 1] as const;
    if (unspaced || !open.includes(true)) return stemmedWords([term]);
    const patterns = splitter.sliced ? inLengths(term, ...open) : [wildcardPieces(term, ...open)];
    return patterns.map((pieces) => ({ kind: 'wildcard', pieces }));
  });
}

export function textOperators(field: FieldOf<'text'>, stopwords: ReadonlySet<string>): Operators {
  function search(
    given: unknown,
    read: (text: string, splitter: Splitter) => WordGroups,
    phrase = false,
  ): FilterNode {
    return textClause([field], stopwords, checkSearchText(given), read, { phrase });
  }

  const phrases = (text: string, splitter: Splitter): WordGroups =>
    splitter.phrases(text).map((terms) => terms.map((term) => ({ kind: 'exact', term })));
  const phrase = onValue((text) => search(text, phrases, true));
  return {
    eq: phrase,
    ne: negated(phrase),
    matches: onValue((given, options) => {
      const { match = 'all' } = checkOperatorOptions<TextOptions>(withShorthand('match', options), {
        match: MATCH,
      });
      return search(given, (text, splitter) => groupWords(stemmedWords(searchTerms(text, splitter)), match));
    }),
    ...affixOperators((given, openStart, openEnd) =>
      search(given, (text, splitter) => [affixWords(text, openStart, openEnd, splitter)]),
    ),
    fuzzy: onValue((given, options) => {
      const { distance = 1, match = 'all' } = checkOperatorOptions<TextOptions>(
        withShorthand('distance', options),
        FUZZY_RULES,
      );
      return search(given, (text, splitter) => groupWords(fuzzyWords(text, distance, splitter), match));
    }),
    like: onValue((pattern) => search(pattern, parseLike)),
  };
}
