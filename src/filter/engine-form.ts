import { join, negate } from './combine';
import { clause, conjunctsOf, type FilterNode, NONE, some } from './node';
import { queryText } from './query-text';

// Search 8.0 gives wrong rows, with no error, for a few shapes of query. Each function here finds or
// avoids one. test/behaviour/engine-faults.test.ts has an example of each.

const EVERYTHING = clause(`-${queryText(NONE)}`);

const isNegation = (node: FilterNode): boolean => node.kind === 'not';
const intersects = (node: FilterNode): boolean =>
  node.kind === 'and' || (node.kind === 'clause' && node.intersects === true);

function rewritten(node: FilterNode, outermost: boolean): FilterNode {
  if (node.kind === 'not') return negate(rewritten(node.child, false));
  if (node.kind === 'optional') return { ...node, child: rewritten(node.child, false) };
  if (node.kind !== 'and' && node.kind !== 'or') return node;
  const joined = join(
    node.kind,
    node.children.map((child) => rewritten(child, false)),
  );
  if (outermost || joined.kind !== 'and' || !joined.children.some(isNegation)) return joined;
  return negate(join('or', joined.children.map(negate)));
}

/** An inner `a -b` can let a `b` through or lose an `a`, so it is sent as `-(-a | b)`. */
export function withoutInnerExclusions(node: FilterNode): FilterNode {
  return some(node, isNegation) ? rewritten(node, true) : node;
}

/** KNN in batches rewinds its filter, after which only a plain negation at the top is still right. */
export function breaksInBatches(node: FilterNode): boolean {
  return conjunctsOf(node).some((member) =>
    member.kind === 'not'
      ? some(member.child, (inner) => isNegation(inner) || intersects(inner))
      : some(member, isNegation),
  );
}

/**
 * When an alternative needs a term that no document has, the filter's estimated size can overflow,
 * and KNN takes it for empty. A clause that matches everything keeps the estimate in range.
 */
export function withSoundEstimate(node: FilterNode): FilterNode {
  const atRisk = some(
    node,
    (inner) =>
      (inner.kind === 'or' && some(inner, intersects)) ||
      (inner.kind === 'clause' && inner.intersects === true && inner.text.includes('|')),
  );
  return atRisk ? join('and', [node, EVERYTHING]) : node;
}

function mayBeWildcard(node: FilterNode): boolean {
  if (node.kind === 'and') return node.children.every(mayBeWildcard);
  return node.kind === 'or'
    ? node.children.some(mayBeWildcard)
    : node.kind !== 'clause' && node.kind !== 'none';
}

/**
 * Newer engines drop a filter that they see to match everything, and with it the order to measure every
 * match. They do not see through an alternative of two such filters.
 */
export function withoutWildcard(node: FilterNode): FilterNode {
  return mayBeWildcard(node) ? join('and', [node, join('or', [EVERYTHING, EVERYTHING])]) : node;
}
