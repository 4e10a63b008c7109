import type { Point } from '../schema/declarations/property-types';
import type { FieldOf, FieldSchema } from '../schema/entity-schema';

/** A word as a text clause looks for it. */
export type WordPattern =
  | { readonly kind: 'stemmed' | 'exact'; readonly term: string }
  | { readonly kind: 'wildcard'; readonly pieces: readonly string[] }
  | { readonly kind: 'fuzzy'; readonly term: string; readonly distance: number };

/** A text matches if it has all the words of any one group. */
export type WordGroups = readonly (readonly WordPattern[])[];

/** What a clause looks for in text fields. Its query text depends on the index that serves. */
export interface TextTest {
  readonly kind: 'words';
  readonly fields: readonly FieldOf<'text'>[];
  /** The words of a group must stand side by side. */
  readonly phrase: boolean;
  readonly weight: number;
  /** As the engine splits the argument. */
  readonly plain: WordGroups;
  /** As the analyser does, by whether it folds accents. */
  readonly analysed: ReadonlyMap<boolean, WordGroups>;
}

/** One of these tags. */
export interface TagsTest {
  readonly kind: 'tags';
  readonly field: FieldOf<'tag'>;
  readonly tags: readonly string[];
  /** As a scope asks: the field's whole value must be the tag, and case counts whatever the field's own rule. */
  readonly verbatim?: boolean;
}

/** A tag that has these pieces in order, with anything between them. */
export interface TagPatternTest {
  readonly kind: 'tagPattern';
  readonly field: FieldOf<'tag'>;
  readonly pieces: readonly string[];
  /** The clause's text matches more than that, since the syntax cannot spell it. */
  readonly loose: boolean;
}

/** A stored number between two bounds. */
export interface RangeTest {
  readonly kind: 'range';
  readonly field: FieldSchema;
  readonly min: number;
  readonly max: number;
  readonly withMin: boolean;
  readonly withMax: boolean;
}

/** What a clause asks, as data: the planner reads it, and the client can test a stored entity by it. */
export type Test =
  | TextTest
  | TagsTest
  | TagPatternTest
  | RangeTest
  | { readonly kind: 'bool'; readonly field: FieldSchema; readonly value: boolean }
  | { readonly kind: 'circle'; readonly field: FieldSchema; readonly centre: Point; readonly metres: number }
  | { readonly kind: 'missing'; readonly field: FieldSchema }
  | { readonly kind: 'ids'; readonly ids: readonly string[] };

/** One test on a field, already in query syntax. */
export interface ClauseNode {
  readonly kind: 'clause';
  readonly text: string;
  /** Every clause of a user's filter has one. Those that only go to the engine need none. */
  readonly test?: Test;
  /** Above 0 where the engine expands it to the terms that fit, up to a cap. */
  readonly expansionCost?: number;
  /** It is part of a scope, so each row is tested whatever the index says. */
  readonly scopes?: boolean;
  /** It needs several words at once. */
  readonly intersects?: boolean;
}

export interface Measured {
  readonly depth: number;
  readonly clauses: number;
  readonly expansionCost: number;
}

export type FilterNode =
  // An empty argument: it drops out of whatever holds it, even `not`.
  | { readonly kind: 'dropped' }
  | { readonly kind: 'all' }
  | { readonly kind: 'none' }
  | ClauseNode
  | { readonly kind: 'raw'; readonly text: string }
  | ({ readonly kind: 'and' | 'or'; readonly children: readonly FilterNode[] } & Measured)
  | ({ readonly kind: 'not' | 'optional'; readonly child: FilterNode } & Measured);

export const DROPPED: FilterNode = { kind: 'dropped' };
export const ALL: FilterNode = { kind: 'all' };
export const NONE: FilterNode = { kind: 'none' };

export function clause(text: string, details?: Omit<ClauseNode, 'kind' | 'text'>): FilterNode {
  return { kind: 'clause', text, ...details };
}

/** The clauses that a match can owe its place to: those that no `not` encloses. */
export function positiveClauses(node: FilterNode): ClauseNode[] {
  if (node.kind === 'clause') return [node];
  if ('children' in node) return node.children.flatMap(positiveClauses);
  return node.kind === 'optional' ? positiveClauses(node.child) : [];
}

export function clausesOf(node: FilterNode): ClauseNode[] {
  return node.kind === 'clause' ? [node] : childrenOf(node).flatMap(clausesOf);
}

/** The tests of one kind, anywhere in the filter. */
export function testsOf<Kind extends Test['kind']>(node: FilterNode, kind: Kind): (Test & { kind: Kind })[] {
  return clausesOf(node).flatMap(({ test }) => (test?.kind === kind ? [test as Test & { kind: Kind }] : []));
}

/** The fields that a test reads. */
export function fieldsOfTest(test: Test | undefined): readonly FieldSchema[] {
  if (!test || test.kind === 'ids') return [];
  return test.kind === 'words' ? test.fields : [test.field];
}

/** The parts of a filter that must all hold. */
export function conjunctsOf(node: FilterNode): readonly FilterNode[] {
  return node.kind === 'and' ? node.children : [node];
}

function childrenOf(node: FilterNode): readonly FilterNode[] {
  if ('children' in node) return node.children;
  return 'child' in node ? [node.child] : [];
}

/** Whether the node, or any node inside it, passes the test. */
export function some(node: FilterNode, test: (node: FilterNode) => boolean): boolean {
  if (test(node)) return true;
  return node.kind !== 'clause' && childrenOf(node).some((child) => some(child, test));
}

/** Whether the engine may cut the filter's terms short. */
export function mayExpand(filter: FilterNode): boolean {
  return some(filter, (node) =>
    node.kind === 'raw' ? /[*%]|w['"]/.test(node.text) : node.kind === 'clause' && !!node.expansionCost,
  );
}
