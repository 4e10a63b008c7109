import type { FieldOf, FieldSchema } from '../schema/entity-schema';

/** A word as a text clause looks for it. */
export type WordPattern =
  | { readonly kind: 'stemmed' | 'exact'; readonly term: string }
  | { readonly kind: 'wildcard'; readonly pieces: readonly string[] }
  | { readonly kind: 'fuzzy'; readonly term: string; readonly distance: number }
  | { readonly kind: 'oneOf'; readonly terms: readonly string[] };

/** A text matches if it has all the words of any one group. */
export type WordGroups = readonly (readonly WordPattern[])[];

/** What a clause looks for in text fields. Its query text depends on the index that serves. */
export interface TextTest {
  readonly fields: readonly FieldOf<'text'>[];
  /** The words of a group must stand side by side. */
  readonly phrase: boolean;
  readonly weight: number;
  /** As the engine splits the argument. */
  readonly plain: WordGroups;
  /** As the analyser does, by whether it folds accents. */
  readonly analysed: ReadonlyMap<boolean, WordGroups>;
}

/** A tag that has these pieces in order, with anything between them. */
export interface TagPattern {
  readonly field: FieldOf<'tag'>;
  readonly pieces: readonly string[];
  /** The clause's text matches more than that, since the syntax cannot spell it. */
  readonly loose: boolean;
}

/** One test on a field, already in query syntax. */
export interface ClauseNode {
  readonly kind: 'clause';
  readonly text: string;
  /** Above 0 where the engine expands it to the terms that fit, up to a cap. */
  readonly expansionCost?: number;
  /** It needs several words at once. */
  readonly intersects?: boolean;
  readonly words?: TextTest;
  readonly tags?: TagPattern;
  /** It holds for the entities with these ids. */
  readonly ids?: readonly string[];
  /** It holds for the entities that lack this field. */
  readonly missing?: FieldSchema;
  /** It holds for the empty tag in this field, and otherwise where `others` does. */
  readonly empty?: { readonly field: FieldOf<'tag'>; readonly others: FilterNode };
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

function childrenOf(node: FilterNode): readonly FilterNode[] {
  if ('children' in node) return node.children;
  return 'child' in node ? [node.child] : [];
}

/** Whether the node, or any node inside it, passes the test. */
export function some(node: FilterNode, test: (node: FilterNode) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => some(child, test));
}

/** Whether the engine may cut the filter's terms short. */
export function mayExpand(filter: FilterNode): boolean {
  return some(filter, (node) =>
    node.kind === 'raw' ? /[*%]|w['"]/.test(node.text) : node.kind === 'clause' && !!node.expansionCost,
  );
}
