import { type Document, valuesOf } from '../indexing/document';
import { nearestDistance, toDistancePrecision, vectorBytes, vectorFromBytes } from '../indexing/vectors';
import { parseNumber } from '../numbers';
import { refuse } from '../refusal';
import { smallest } from '../sorted';
import type { NodeOf, VectorSearch } from '../syntax/nodes';
import type { Hit } from './hit';
import type { Match, Matcher } from './matcher';

type Search = 'knn' | 'hybrid' | 'range';
type DistanceHit = Hit & { kind: 'distance' };

const MAX_K = 2 ** 58;
const isCount = (value: string): boolean => /^\+?0*[1-9]\d*$/.test(value);

/** The algorithms and the kinds of search that take each runtime option. */
const OPTIONS = new Map<
  string,
  { algorithms?: string[]; searches: Search[]; isValid(value: string): boolean }
>([
  ['EF_RUNTIME', { algorithms: ['HNSW'], searches: ['knn', 'hybrid'], isValid: isCount }],
  [
    'SEARCH_WINDOW_SIZE',
    { algorithms: ['SVS-VAMANA'], searches: ['knn', 'hybrid', 'range'], isValid: isCount },
  ],
  [
    'EPSILON',
    {
      algorithms: ['HNSW', 'SVS-VAMANA'],
      searches: ['range'],
      isValid: (text) => (parseNumber(text) ?? 0) > 0,
    },
  ],
  ['BATCH_SIZE', { searches: ['hybrid'], isValid: isCount }],
  ['HYBRID_POLICY', { searches: ['hybrid'], isValid: (text) => /^(BATCHES|ADHOC_BF)$/i.test(text) }],
]);

function checkOptions({ field, options }: VectorSearch, search: Search): void {
  const fail = (problem: string): never => refuse(`Error parsing vector similarity parameters: ${problem}`);
  const given = new Map(options);
  if (given.size < options.length) fail('Parameter was specified twice');
  for (const [name, value] of given) {
    const option = OPTIONS.get(name);
    if (!option || option.algorithms?.includes(field.algorithm) === false) return fail('Invalid option');
    if (!option.searches.includes(search))
      fail(`${name} attribute was sent for a non-${option.searches[0]} query`);
    if (!option.isValid(value)) fail('Invalid value was given');
  }
  if (given.get('HYBRID_POLICY')?.toUpperCase() !== 'ADHOC_BF') return;
  for (const name of ['BATCH_SIZE', 'EF_RUNTIME']) {
    if (given.has(name)) fail(`'${name}' is irrelevant for 'ADHOC_BF' policy`);
  }
}

/** Checks a search, and gives the measure of a document's distance from its vector. */
function measure(clause: VectorSearch, search: Search): (document: Document) => DistanceHit | undefined {
  const { field, blob, alias } = clause;
  if (blob.length !== vectorBytes(field)) {
    refuse(
      `Error parsing vector similarity query: query vector blob size (${blob.length}) ` +
        `does not match index's expected size (${vectorBytes(field)}).`,
    );
  }
  checkOptions(clause, search);
  const query = vectorFromBytes(field, blob);
  return (document) => {
    const vectors = valuesOf(document, field);
    if (vectors.length === 0) return undefined;
    return {
      kind: 'distance',
      weight: 1,
      frequency: 0,
      alias,
      distance: nearestDistance(field, query, vectors),
    };
  };
}

export function rangeMatcher(clause: NodeOf<'range'>, estimate: number): Matcher {
  if (clause.radius < 0) {
    refuse(
      `Error parsing vector similarity query: negative radius (${clause.radius}) given in a range query`,
    );
  }
  const distanceTo = measure(clause, 'range');
  const radius = toDistancePrecision(clause.field, clause.radius);
  return {
    estimate,
    needs: [],
    match(document) {
      const hit = distanceTo(document);
      return hit && hit.distance <= radius ? hit : undefined;
    },
  };
}

/** Checks a KNN clause, and gives the step that keeps the k nearest of its filter's matches. */
export function nearest(clause: NodeOf<'knn'>): (matches: Iterable<Match>) => Match[] {
  const distanceTo = measure(clause, clause.filter ? 'hybrid' : 'knn');
  if (clause.k > MAX_K) refuse('Error parsing vector similarity query: query KNN K parameter is too large');
  function* measured(matches: Iterable<Match>): Generator<Match & { own: DistanceHit; order: number }> {
    for (const { document, hit } of matches) {
      const own = distanceTo(document);
      if (own) yield { document, hit, own, order: Number.isNaN(own.distance) ? Infinity : own.distance };
    }
  }
  return (matches) =>
    smallest(measured(matches), clause.k, (a, b) => a.order - b.order || a.document.id - b.document.id).map(
      ({ document, hit, own }) => ({
        document,
        hit: clause.filter ? { kind: 'knn', weight: 1, children: [own, hit] } : own,
      }),
    );
}
