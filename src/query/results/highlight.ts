import { analyse } from '../../codec/text/analyser';
import { matchesFuzzily } from '../../engine/edit-distance';
import { type Token, tokenize } from '../../engine/text';
import { positiveClauses, type WordPattern } from '../../filter/node';
import { groupsFor } from '../../filter/text/text-clause';
import { fitsWildcard } from '../../filter/wildcard';
import { type EntitySchema, type FieldOf, type Values, valuesAt } from '../../schema/entity-schema';
import { invalidStep } from '../spec/arguments';
import type { Hit, TextSegment } from '../spec/query-types';
import { isSelected, type QuerySpec } from '../spec/spec';

// Worked out here, not by the server: its HIGHLIGHT wraps users' text in markup and skips JSON.

type Stem = ((term: string) => string) | undefined;
type Phrase = readonly WordPattern[];

/** The indexer stems no word shorter than this. */
const MIN_STEMMED_BYTES = 4;

function fits(term: string, word: WordPattern, stem: Stem): boolean {
  switch (word.kind) {
    case 'exact':
      return term === word.term;
    case 'stemmed':
      if (term === word.term || !stem) return term === word.term;
      return (Buffer.byteLength(term) >= MIN_STEMMED_BYTES ? stem(term) : term) === stem(word.term);
    case 'wildcard':
      return fitsWildcard(term, word.pieces);
    case 'fuzzy':
      return matchesFuzzily(term, word.term, word.distance);
  }
}

/** Each distinct word is worked on once: a long query would otherwise be stemmed again for every word of every hit. */
function remembered<Result>(work: (term: string) => Result): (term: string) => Result {
  const results = new Map<string, Result>();
  return (term) => results.get(term) ?? results.set(term, work(term)).get(term)!;
}

/** Gives a function that picks the tokens that belong to any of the phrases. */
function tokenMatcher(phrases: readonly Phrase[], stemmer: Stem): (tokens: readonly Token[]) => Token[] {
  const stem = stemmer && remembered(stemmer);
  const byFirstWord = new Map<string, Phrase[]>();
  const patterns: Phrase[] = [];
  for (const phrase of phrases) {
    const first = phrase[0]!;
    if (first.kind === 'wildcard' || first.kind === 'fuzzy') patterns.push(phrase);
    else {
      for (const key of new Set([first.term, stem?.(first.term) ?? first.term]))
        if (!byFirstWord.get(key)?.push(phrase)) byFirstWord.set(key, [phrase]);
    }
  }
  const startingWith = remembered((term) =>
    [...new Set([term, stem?.(term) ?? term])]
      .flatMap((key) => byFirstWord.get(key) ?? [])
      .concat(patterns)
      .filter((phrase) => fits(term, phrase[0]!, stem)),
  );
  return (tokens) => {
    let end = 0;
    return tokens.filter(({ term }, at) => {
      for (const phrase of startingWith(term)) {
        if (at + phrase.length <= end || at + phrase.length > tokens.length) continue;
        if (phrase.every((word, i) => i === 0 || fits(tokens[at + i]!.term, word, stem)))
          end = at + phrase.length;
      }
      return at < end;
    });
  };
}

/** The analyser's matches, joined where they overlap, and those of the engine's wider words that hold none of them. */
function inOrder(analysed: readonly Token[], plain: readonly Token[], length: number): Token[] {
  const marked = new Uint8Array(length);
  for (const { start, end } of analysed) marked.fill(1, start, end);
  const others = plain.filter(({ start, end }) => !marked.subarray(start, end).includes(1));
  const spans: Token[] = [];
  for (const token of [...analysed, ...others].sort((a, b) => a.start - b.start)) {
    const last = spans.at(-1);
    if (!last || token.start >= last.end) spans.push(token);
    else if (token.end > last.end) spans[spans.length - 1] = { ...last, end: token.end };
  }
  return spans;
}

function segmentsOf(text: string, matched: readonly Token[]): TextSegment[] {
  const segments: TextSegment[] = [];
  let at = 0;
  for (const { start, end } of matched) {
    if (start > at) segments.push({ text: text.slice(at, start), match: false });
    segments.push({ text: text.slice(start, end), match: true });
    at = end;
  }
  if (at < text.length) segments.push({ text: text.slice(at), match: false });
  return segments;
}

function phrasesFor(field: FieldOf<'text'>, spec: QuerySpec): Phrase[] {
  if (!isSelected(spec, field)) {
    throw invalidStep('highlight', `${field.label} is not among the selected fields. Select it too.`);
  }
  return positiveClauses(spec.filter).flatMap(({ test: words }) => {
    if (words?.kind !== 'words' || !words.fields.includes(field)) return [];
    const groups = groupsFor(words, field, field.analyse);
    return words.phrase ? groups : groups.flat().map((word) => [word]);
  });
}

export async function addHighlights(
  schema: EntitySchema,
  spec: QuerySpec,
  hits: readonly Hit<Values>[],
): Promise<void> {
  // The stemmers are large, and most programs never highlight.
  const { stemmerFor } = await import('../../engine/stemmer');
  for (const field of spec.highlights) {
    const phrases = phrasesFor(field, spec);
    const stem = field.stem ? stemmerFor(schema.language) : undefined;
    const matched = tokenMatcher(phrases, stem);
    for (const hit of hits) {
      const [text = ''] = valuesAt(hit.entity, field.path) as string[];
      const among = (tokens: Token[]): Token[] =>
        matched(tokens.filter(({ term }) => !schema.stopwords.has(term)));
      const { words, extras } = analyse(field.analyse ? text : '', field.foldAccents);
      const analysed = [...among(words), ...extras.flatMap((extra) => among([extra]))];
      (hit.highlights ??= {})[field.path] = segmentsOf(
        text,
        inOrder(analysed, among(tokenize(text)), text.length),
      );
    }
  }
}
