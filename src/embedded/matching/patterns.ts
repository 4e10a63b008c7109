import { matchesFuzzily } from '../../engine/edit-distance';
import { LONGEST_EXPANDED_WORD, MIN_AFFIX_LENGTH } from '../../engine/text';
import { lowerCase, toText } from '../bytes';
import { wildcardPattern } from '../glob';
import { ALL_FIELDS, type FieldMask, maskOf } from '../indexing/definition';
import type { Dictionary } from '../indexing/dictionary';
import type { Term } from '../indexing/document';
import { refuse } from '../refusal';
import type { NodeOf, Pattern, QueryNode } from '../syntax/nodes';
import type { Compilation, Matcher } from './matcher';
import { union } from './union';

const MAX_EXPANSIONS = 200;
const LONGEST_FUZZY = 100;
const LONGEST_TEXT_PATTERN = 1024;

/** Tags have no field mask, and their wildcards count bytes where those of text count characters. */
interface Vocabulary {
  readonly dictionary: Dictionary;
  readonly fields?: FieldMask;
}

export function termMatcher(term: Term, weight: number, fields = ALL_FIELDS): Matcher {
  return {
    estimate: term.size,
    needs: [{ terms: [term], ranges: [] }],
    match(document) {
      const found = document.terms.get(term);
      if (!found || (fields !== ALL_FIELDS && (found.fields & fields) === 0n)) return undefined;
      return { kind: 'term', weight, term, frequency: found.frequency, positions: found.positions };
    },
  };
}

function termsFor(pattern: Pattern, { dictionary, fields }: Vocabulary): Iterable<Term> {
  const { kind, text } = pattern;
  if (kind === 'fuzzy') {
    const word = toText(text);
    if (word.length > LONGEST_FUZZY) return [];
    const isNear = (other: string): boolean => matchesFuzzily(word, toText(other), pattern.distance);
    return dictionary.scan(`${kind} ${pattern.distance} ${text}`, isNear);
  }
  if (kind === 'wildcard') {
    const decode = fields === undefined ? String : toText;
    const fits = wildcardPattern(decode(text));
    return dictionary.scan(`${kind} ${text}`, (other) => fits(decode(other)));
  }
  if (text.length < MIN_AFFIX_LENGTH) return [];
  if (kind === 'prefix') return dictionary.startingWith(text);
  return dictionary.scan(`${kind} ${text}`, (other) =>
    kind === 'suffix' ? other.endsWith(text) : other.includes(text),
  );
}

function isIn(term: Term, { fields }: Vocabulary): boolean {
  return fields === undefined || (term.fields & fields) !== 0n;
}

function patternMatcher(
  pattern: Pattern,
  weight: number,
  from: Vocabulary,
  context: Compilation,
): Matcher | undefined {
  if (pattern.kind === 'term') {
    const term = from.dictionary.find(pattern.text);
    return term && isIn(term, from) ? termMatcher(term, weight, from.fields) : undefined;
  }
  const isText = from.fields !== undefined;
  const expansions: Matcher[] = [];
  for (const term of termsFor(pattern, from)) {
    if (isText && toText(term.text).length > LONGEST_EXPANDED_WORD) continue;
    if (expansions.length === MAX_EXPANSIONS) {
      context.warnings.add('Max prefix expansions limit was reached');
      break;
    }
    if (isIn(term, from)) expansions.push(termMatcher(term, 1, from.fields));
  }
  if (expansions.length === 0 || (expansions.length === 1 && !isText)) return expansions[0];
  return union(expansions, weight, context.detailed ? 'earliest' : 'any');
}

export function textMatcher(pattern: QueryNode & Pattern, context: Compilation): Matcher | undefined {
  const { kind, text, fields, weight } = pattern;
  const { definition, words } = context.index;
  if (kind !== 'term' && kind !== 'fuzzy' && toText(text).length > LONGEST_TEXT_PATTERN) {
    refuse(
      `${kind.toUpperCase()} query string is too long. Maximum allowed length is ${LONGEST_TEXT_PATTERN}`,
    );
  }
  if (fields !== ALL_FIELDS && (kind === 'suffix' || kind === 'infix' || kind === 'wildcard')) {
    const withTrie = maskOf(definition, (field) => field.flags.has('WITHSUFFIXTRIE'));
    if (withTrie !== 0n && (fields & withTrie) !== fields) {
      refuse('Contains query on fields without WITHSUFFIXTRIE support');
    }
  }
  return patternMatcher(
    { ...pattern, text: lowerCase(text) },
    weight,
    { dictionary: words, fields },
    context,
  );
}

export function tagMatcher(
  { field, patterns, weight }: NodeOf<'tag'>,
  context: Compilation,
): Matcher | undefined {
  const tags = { dictionary: context.index.tags(field) };
  const found = patterns.flatMap((pattern) => patternMatcher(pattern, weight, tags, context) ?? []);
  if (patterns.length === 1 || found.length === 0) return found[0];
  return union(found, weight, context.detailed ? 'all' : 'any');
}
