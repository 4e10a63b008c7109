import { analyse, type Word } from '../../codec/text/analyser';
import { tokenize } from '../../engine/text';

/** One way to split an operator's argument into words. */
export interface Splitter {
  /** The words to look for one by one, stopwords included. */
  words(text: string): Word[];
  /** The ways in which the index may hold the text as a phrase. */
  phrases(text: string): string[][];
  readonly stopwords: ReadonlySet<string>;
  /** Whether very long words are held in slices. */
  readonly sliced: boolean;
}

/** The words that the index can hold. The engine drops a stopword from a query, and the clause with it. */
export function indexedTerms(words: readonly Word[], stopwords: ReadonlySet<string>): string[] {
  return words.map(({ term }) => term).filter((term) => !stopwords.has(term));
}

export function searchTerms(text: string, splitter: Splitter): string[] {
  return indexedTerms(splitter.words(text), splitter.stopwords);
}

export function engineSplitter(stopwords: ReadonlySet<string>): Splitter {
  // A NUL would hide the rest of the text from the tokeniser.
  const words = (text: string): Word[] => tokenize(text.replaceAll('\0', ' '));
  return { words, phrases: (text) => [indexedTerms(words(text), stopwords)], stopwords, sliced: false };
}

export function analysedSplitter(stopwords: ReadonlySet<string>, foldAccents: boolean): Splitter {
  const phrase = (text: string): string =>
    indexedTerms(analyse(text, foldAccents).words, stopwords).join(' ');
  return {
    // A pair stands for both its characters.
    words: (text) =>
      analyse(text, foldAccents)
        .words.filter((_, at, all) => all[at - 1]?.unspaced !== 'pair' && all[at + 1]?.unspaced !== 'pair')
        .map((word) => (word.whole ? { ...word, term: word.whole } : word)),
    // In a script without spaces, a line break joins what a space parts.
    phrases: (text) =>
      [...new Set([text, text.replace(/\s+/g, '\n'), text.replace(/\s+/g, ' ')].map(phrase))].map((terms) =>
        terms === '' ? [] : terms.split(' '),
      ),
    stopwords,
    sliced: true,
  };
}
