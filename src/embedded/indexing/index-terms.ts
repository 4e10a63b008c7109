import { MAX_TAG_BYTES, trimTag } from '../../engine/tags';
import { tokenize } from '../../engine/text';
import { beforeNul, type Bytes, lowerCase, toBytes, toText } from '../bytes';
import type { Definition, TagField, TextField } from './definition';
import type { Dictionary } from './dictionary';
import { type Document, type Occurrence, type Term, valuesOf } from './document';
import { STEM_MARK, type Stemmer } from './language';

/** The parts of an index that hold its words and tags. */
interface TermStore {
  readonly definition: Definition;
  readonly words: Dictionary;
  readonly missing: Dictionary;
  readonly stem: Stemmer;
  readonly stopwords: ReadonlySet<Bytes>;
  tags(field: TagField): Dictionary;
}

const SHORTEST_STEMMED = 4;
const STEM_WEIGHT = 0.2;
/** Keeps a phrase from matching across two elements of a JSON array. */
const GAP_BETWEEN_VALUES = 99;
const AS_TAG: Occurrence = { frequency: 1, fields: 0n, positions: [] };

function tagsOf(field: TagField, value: Bytes): Bytes[] {
  const whole = field.flags.has('CASESENSITIVE') ? beforeNul(value) : lowerCase(beforeNul(value));
  if (field.separator === '') return [whole];
  return whole.split(field.separator).map((tag) => trimTag(tag).slice(0, MAX_TAG_BYTES));
}

function addTag(document: Document, term: Term): void {
  if (!document.terms.has(term)) term.add(document);
  document.terms.set(term, AS_TAG);
}

function addTags(document: Document, field: TagField, index: TermStore): void {
  for (const value of valuesOf(document, field)) {
    for (const tag of tagsOf(field, value)) {
      if (tag === '' && field.separator !== '' && !field.flags.has('INDEXEMPTY')) continue;
      addTag(document, index.tags(field).findOrAdd(tag));
    }
  }
}

function addWord(document: Document, term: Term, field: TextField, position: number, weight: number): number {
  const frequency = Math.max(1, Math.trunc(Math.fround(weight)));
  let occurrence = document.terms.get(term);
  if (occurrence) {
    occurrence.frequency += frequency;
    occurrence.fields |= field.bit;
    occurrence.positions.push(position);
  } else {
    document.terms.set(term, (occurrence = { frequency, fields: field.bit, positions: [position] }));
    term.add(document);
  }
  term.fields |= field.bit;
  document.maxFrequency = Math.max(document.maxFrequency, occurrence.frequency);
  return frequency;
}

function wordsOf(value: Bytes, field: TextField, index: TermStore): Bytes[] {
  if (value === '' && field.flags.has('INDEXEMPTY')) return [''];
  return tokenize(toText(value))
    .map(({ term }) => toBytes(term))
    .filter((word) => !index.stopwords.has(word));
}

/** Gives the last position used: positions run on from one field to the next, and skip stopwords. */
function addText(document: Document, field: TextField, index: TermStore, position: number): number {
  valuesOf(document, field).forEach((value, i) => {
    if (i > 0) position += GAP_BETWEEN_VALUES;
    for (const word of wordsOf(value, field, index)) {
      const term = index.words.findOrAdd(word);
      document.length += addWord(document, term, field, ++position, field.weight);
      if (word.length < SHORTEST_STEMMED || field.flags.has('NOSTEM')) continue;
      term.stem ??= index.stem(word);
      if (term.stem === word) continue;
      addWord(
        document,
        index.words.findOrAdd(STEM_MARK + term.stem),
        field,
        position,
        field.weight * STEM_WEIGHT,
      );
    }
  });
  return position;
}

/** Enters a document's words and tags in the index's dictionaries. */
export function indexTerms(document: Document, index: TermStore): void {
  let position = 0;
  for (const field of index.definition.fields.values()) {
    if (field.flags.has('NOINDEX')) continue;
    if (field.flags.has('INDEXMISSING') && !document.values[field.slot])
      addTag(document, index.missing.findOrAdd(field.name));
    if (field.type === 'TAG') addTags(document, field, index);
    if (field.type === 'TEXT') position = addText(document, field, index, position);
    // From here on the dictionaries stand for these strings, except in a sort.
    const inDictionary = field.type === 'TAG' || field.type === 'TEXT';
    if (inDictionary && !field.flags.has('SORTABLE')) document.values[field.slot] = undefined;
  }
}
