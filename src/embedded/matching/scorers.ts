import type { Document } from '../indexing/document';
import type { SearchIndex } from '../indexing/search-index';
import { refuse, unsupported } from '../refusal';
import type { Hit } from './hit';
import { spread } from './positions';

export interface Scorer {
  score(hit: Hit, document: Document, index: SearchIndex): number;
  /** Whether clauses that hold no word or tag change the score. */
  readonly countsClauses: boolean;
}

type Leaf = Exclude<Hit, { children: unknown }>;

const K1 = Math.fround(1.2);
const TANH_STRETCH = 4;

function total(hit: Hit, leafScore: (leaf: Leaf) => number): number {
  if (!('children' in hit)) return hit.weight * leafScore(hit);
  return hit.weight * hit.children.reduce((sum, child) => sum + total(child, leafScore), 0);
}

/** The older scorers' inverse document frequency, a whole number. The engine counts one document more. */
function rarity(leaf: Leaf, { documents }: SearchIndex): number {
  return leaf.kind === 'term' ? Math.floor(Math.log2(1 + (documents.size + 1) / leaf.term.size)) : 1;
}

const bm25Standard: Scorer['score'] = (hit, { length }, index) => {
  const damping = K1 * (0.25 + (0.75 * length) / index.averageLength);
  const sum = total(hit, (leaf) => {
    const { frequency } = leaf;
    if (leaf.kind === 'numeric' || frequency === 0 || leaf.weight === 0) return 0;
    const idf = leaf.kind === 'term' ? Math.log((index.documents.size + 1) / (leaf.term.size + 0.5)) : 1;
    return (idf * frequency * Math.fround(K1 + 1)) / (frequency + damping);
  });
  return index.definition.score * sum;
};

const bm25: Scorer['score'] = (hit, _, index) => {
  const damping = K1 * (0.5 + 0.5 * index.averageLength);
  const sum = total(hit, (leaf) => (rarity(leaf, index) * leaf.frequency) / (leaf.frequency + damping));
  return (index.definition.score * sum) / spread(hit);
};

function tfidf(norm: 'maxFrequency' | 'length'): Scorer['score'] {
  return (hit, document, index) => {
    if (document[norm] === 0) return 0;
    const sum = total(hit, (leaf) => leaf.frequency * rarity(leaf, index));
    return (index.definition.score * sum) / document[norm] / spread(hit);
  };
}

function dismax(hit: Hit): number {
  if (!('children' in hit)) return hit.weight * hit.frequency;
  const combine = hit.kind === 'or' ? Math.max : (a: number, b: number): number => a + b;
  return hit.weight * hit.children.reduce((score, child) => combine(score, dismax(child)), 0);
}

const SCORERS = new Map<string, Scorer>([
  ['BM25STD', { score: bm25Standard, countsClauses: false }],
  [
    'BM25STD.TANH',
    { score: (...args) => Math.tanh(bm25Standard(...args) / TANH_STRETCH), countsClauses: false },
  ],
  ['BM25', { score: bm25, countsClauses: true }],
  ['TFIDF', { score: tfidf('maxFrequency'), countsClauses: true }],
  ['TFIDF.DOCNORM', { score: tfidf('length'), countsClauses: true }],
  ['DISMAX', { score: dismax, countsClauses: true }],
  ['DOCSCORE', { score: (_hit, _document, index) => index.definition.score, countsClauses: false }],
]);

export function scorerNamed(name: string): Scorer {
  if (name === 'HAMMING') unsupported('the scorer HAMMING');
  if (name === 'BM25STD.NORM')
    refuse(`Scorer ${name} is unavailable when \`search-enable-unstable-features\` is off`);
  return SCORERS.get(name) ?? refuse(`No such scorer ${name}`);
}
