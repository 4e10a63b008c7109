import { type DistanceUnit, METRES_PER_UNIT, metresBetween } from '../../engine/geo';
import { type Document, valuesOf } from '../indexing/document';
import { isOnMap } from '../indexing/points';
import { unsupported } from '../refusal';
import { type NodeOf, type QueryNode, walk } from '../syntax/nodes';
import { contains } from './interval-tree';
import { intersection } from './intersection';
import { type Hit, UNSCORED } from './hit';
import type { Compilation, Matcher } from './matcher';
import { tagMatcher, termMatcher, textMatcher } from './patterns';
import { union } from './union';
import { rangeMatcher } from './vector-search';

const NUMERIC: Hit = { kind: 'numeric', weight: 1, frequency: 1 };
const ANYTHING: Hit = { kind: 'virtual', weight: 1, frequency: 1 };
/** Scores nothing unless `~` gives it a weight. */
const WEIGHTLESS: Hit = { kind: 'virtual', weight: 0, frequency: 1 };

/** An intersection that can match nothing. Unlike a word that no document holds, it still counts in a union. */
const NOTHING: Matcher = { estimate: 0, needs: [{ terms: [], ranges: [] }], match: () => undefined };

function where(test: (document: Document) => boolean, hit: Hit, estimate: number): Matcher {
  return { estimate, needs: [], match: (document) => (test(document) ? hit : undefined) };
}

function compileAnd(clause: NodeOf<'and' | 'phrase'>, context: Compilation): Matcher | undefined {
  if (clause.children.length === 1) return compile(clause.children[0]!, context);
  const proximity =
    clause.kind === 'phrase'
      ? { slop: 0, inOrder: true }
      : { slop: clause.slop ?? context.slop, inOrder: context.inOrder || clause.inOrder === true };
  const detailed = context.detailed || proximity.inOrder || proximity.slop !== undefined;
  const parts = clause.children.map((child) => compile(child, { ...context, detailed }));
  if (parts.length === 0 || !parts.every((part) => part !== undefined)) return NOTHING;
  return intersection(parts, clause.weight, proximity, context.scorer.countsClauses);
}

function compileOr({ children, weight }: NodeOf<'or'>, context: Compilation): Matcher | undefined {
  const alternatives = children.flatMap((child) => compile(child, context) ?? []);
  if (alternatives.length < 2) return alternatives[0];
  const unscored = !context.scorer.countsClauses && children.every(({ kind }) => kind === 'numeric');
  return union(alternatives, weight, context.detailed && !unscored ? 'all' : 'any');
}

function compileNot({ child }: NodeOf<'not'>, context: Compilation): Matcher {
  walk(
    child,
    ({ kind }) => kind === 'range' && unsupported('a negated vector range, which Redis answers wrongly'),
  );
  const excluded = compile(child, { ...context, detailed: false });
  return { ...where((document) => !excluded?.match(document), UNSCORED, context.index.lastId), excluded };
}

/** Gives undefined for a clause that can match nothing, as the real engine does: a union then ignores it. */
export function compile(clause: QueryNode, context: Compilation): Matcher | undefined {
  const { index } = context;
  const { size } = index.documents;
  if ('field' in clause && clause.field.flags.has('NOINDEX')) return undefined;
  switch (clause.kind) {
    case 'all':
      return where(() => true, ANYTHING, size);
    case 'keys': {
      const found = new Set(clause.keys.flatMap((key) => index.find(key) ?? []));
      return { ...where((document) => found.has(document), UNSCORED, found.size), documents: [...found] };
    }
    case 'and':
    case 'phrase':
      return compileAnd(clause, context);
    case 'or':
      return compileOr(clause, context);
    case 'not':
      return compileNot(clause, context);
    case 'optional': {
      const child = compile(clause.child, context);
      const match = (document: Document): Hit => {
        const hit = child?.match(document);
        // Its weight replaces the child's, even when it has none of its own.
        return hit ? { ...hit, weight: clause.weight } : WEIGHTLESS;
      };
      const structure = child && ({ kind: 'optional', parts: [child], weight: clause.weight } as const);
      return { estimate: index.lastId, needs: [], structure, match };
    }
    case 'tag':
      return tagMatcher(clause, context);
    case 'numeric': {
      const inRange = (value: number): boolean => contains(clause, value);
      return {
        ...where((document) => valuesOf(document, clause.field).some(inRange), NUMERIC, size),
        needs: [{ terms: [], ranges: [clause] }],
      };
    }
    case 'geo': {
      const { field, centre, radius, unit } = clause;
      const metres = radius * METRES_PER_UNIT[unit as DistanceUnit];
      const isNear = (document: Document): boolean =>
        valuesOf(document, field).some((point) => metresBetween(centre, point) <= metres);
      return isOnMap(centre)
        ? where(isNear, { kind: 'or', weight: 1, children: [NUMERIC] }, size)
        : undefined;
    }
    case 'missing': {
      const term = index.missing.find(clause.field.name);
      return (
        term && { ...termMatcher(term, 1), match: ({ terms }) => (terms.has(term) ? WEIGHTLESS : undefined) }
      );
    }
    case 'range':
      return rangeMatcher(clause, size);
    case 'knn':
      // Its filter: the nearest are picked from those matches afterwards.
      return clause.filter ? compile(clause.filter, context) : where(() => true, ANYTHING, size);
    default:
      return textMatcher(clause, context);
  }
}
