import { ALL, type ClauseNode, DROPPED, type FilterNode, type Measured, NONE } from './node';

// The engine takes `*` only as a whole query, and its parser has a small stack. So constants are
// folded away and chains are flattened as the tree is built.

function measure(children: readonly FilterNode[]): Measured {
  let depth = 0;
  let clauses = 0;
  let expansionCost = 0;
  for (const child of children) {
    depth = Math.max(depth, 'depth' in child ? child.depth : 0);
    clauses += 'clauses' in child ? child.clauses : 1;
    if ('expansionCost' in child) expansionCost += child.expansionCost ?? 0;
  }
  return { depth: depth + 1, clauses, expansionCost };
}

export function join(kind: 'and' | 'or', nodes: readonly FilterNode[]): FilterNode {
  const [neutral, decisive] = kind === 'and' ? [ALL, NONE] : [NONE, ALL];
  const children: FilterNode[] = [];
  let empty = DROPPED;
  for (const node of nodes) {
    if (node.kind === decisive.kind) return decisive;
    if (node.kind === neutral.kind) empty = neutral;
    else if (node.kind === kind) for (const child of node.children) children.push(child);
    else if (node.kind !== 'dropped') children.push(node);
  }
  return children.length > 1 ? { kind, children, ...measure(children) } : (children[0] ?? empty);
}

export function negate(node: FilterNode): FilterNode {
  switch (node.kind) {
    case 'dropped':
      return node;
    case 'all':
    case 'optional':
      return NONE;
    case 'none':
      return ALL;
    case 'not':
      return node.child;
    default:
      return { kind: 'not', child: node, ...measure([node]) };
  }
}

export function makeOptional(node: FilterNode): FilterNode {
  if (node.kind === 'dropped' || node.kind === 'optional') return node;
  return node.kind === 'all' || node.kind === 'none'
    ? ALL
    : { kind: 'optional', child: node, ...measure([node]) };
}

/** The filter with each clause replaced. `negated` says that more matches of the clause mean fewer of the filter. */
export function mapClauses(
  node: FilterNode,
  change: (clause: ClauseNode, negated: boolean) => FilterNode,
  negated = false,
): FilterNode {
  if (node.kind === 'clause') return change(node, negated);
  if (node.kind === 'not') return negate(mapClauses(node.child, change, !negated));
  if (node.kind === 'optional') return makeOptional(mapClauses(node.child, change, negated));
  if (node.kind !== 'and' && node.kind !== 'or') return node;
  return join(
    node.kind,
    node.children.map((child) => mapClauses(child, change, negated)),
  );
}
