import { type AnyNode, type CallExpression, type Function as FunctionNode, parseExpressionAt } from 'acorn';

// JavaScript cannot overload && and ||, and a filter is always true, so `a && b` is b and `a || b` is a.
// At run time that looks like a callback that chooses one of its filters. Only its source tells them apart.

/** A place where a callback takes a filter for true or false. */
export interface TruthTest {
  readonly operator: '&&' | '||' | '!';
  /** Otherwise it is wrong only if a filter is left unused: a helper may have given none. */
  readonly certain: boolean;
}

/** What an expression gives. `filter?` is a filter or something false; `helper` comes from code out of sight. */
type Kind = 'fields' | 'filter' | 'filter?' | 'helper' | undefined;
type Scope = ReadonlyMap<string, Kind>;

const COMBINERS = ['and', 'or', 'not', 'optional'];
const isFilter = (kind: Kind): boolean => kind === 'filter' || kind === 'filter?';

function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child: unknown): child is AnyNode => typeof (child as AnyNode | null)?.type === 'string');
}

function namesIn(node: AnyNode): string[] {
  return node.type === 'Identifier' ? [node.name] : childrenOf(node).flatMap(namesIn);
}

function boundNames(pattern: AnyNode): string[] {
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'Property') return boundNames(pattern.value);
  return pattern.type === 'AssignmentPattern'
    ? boundNames(pattern.left)
    : childrenOf(pattern).flatMap(boundNames);
}

function calledName(callee: AnyNode): string {
  if (callee.type === 'SequenceExpression') return calledName(callee.expressions.at(-1)!);
  if (callee.type === 'MemberExpression') return calledName(callee.property);
  return callee.type === 'Identifier' ? callee.name : '';
}

function kindOfCall({ callee, arguments: given }: CallExpression, scope: Scope): Kind {
  const name = calledName(callee);
  const receiver = callee.type === 'MemberExpression' ? kindOf(callee.object, scope) : undefined;
  if (kindOf(callee, scope) === 'fields') return name in Object.prototype ? undefined : 'filter';
  if (receiver) return COMBINERS.includes(name) ? (isFilter(receiver) ? 'filter' : 'helper') : undefined;
  const kinds = given.map((argument) => kindOf(argument, scope));
  if (COMBINERS.includes(name) && kinds.some(isFilter)) return 'filter';
  const builds = name === 'raw' || COMBINERS.includes(name) || namesIn(callee).includes('fields');
  return builds || kinds.includes('fields') ? 'helper' : undefined;
}

function kindOf(node: AnyNode, scope: Scope): Kind {
  switch (node.type) {
    case 'Identifier':
      return scope.get(node.name);
    case 'MemberExpression':
      return kindOf(node.object, scope) === 'fields' ? 'fields' : undefined;
    case 'CallExpression':
      return kindOfCall(node, scope);
    case 'SequenceExpression':
      return kindOf(node.expressions.at(-1)!, scope);
    case 'ChainExpression':
      return kindOf(node.expression, scope) === 'filter' ? 'filter?' : undefined;
    case 'LogicalExpression': {
      const right = node.operator === '&&' ? kindOf(node.right, scope) : undefined;
      return isFilter(right) ? 'filter?' : right === 'helper' ? right : undefined;
    }
    case 'ConditionalExpression': {
      const kinds = [kindOf(node.consequent, scope), kindOf(node.alternate, scope)];
      return kinds.every((kind) => kind === 'filter')
        ? 'filter'
        : kinds.some(isFilter)
          ? 'helper'
          : undefined;
    }
    default:
      return undefined;
  }
}

function truthTestAt(node: AnyNode, scope: Scope, hasFallback: boolean): TruthTest[] {
  if (node.type === 'UnaryExpression' && node.operator === '!' && node.argument.type === 'CallExpression')
    return kindOf(node.argument, scope) === 'filter' ? [{ operator: '!', certain: true }] : [];
  if (node.type !== 'LogicalExpression' || node.operator === '??' || node.right.type === 'Literal') return [];
  const { operator, left, right } = node;
  const kind = kindOf(left, scope);
  if (operator === '||') return kind === 'filter' ? [{ operator, certain: true }] : [];
  // A filter that is kept under a name may be used elsewhere, as in `mine && mine.and(…)`.
  const tested = left.type === 'LogicalExpression' ? left.right : left;
  if (isFilter(kind) && tested.type !== 'Identifier') return [{ operator, certain: true }];
  const isReused = tested.type === 'Identifier' && namesIn(right).includes(tested.name);
  return kind && kind !== 'fields' && !isReused && !hasFallback ? [{ operator, certain: false }] : [];
}

/** The names that a node declares for what is inside it. Minifiers use the same few again and again. */
function scopeWithin(node: AnyNode, outer: Scope, assigned: readonly string[]): Scope {
  const scope = new Map(outer);
  const declare = (pattern: AnyNode, kind?: Kind): void =>
    boundNames(pattern).forEach((name) => scope.set(name, assigned.includes(name) ? undefined : kind));
  if ('params' in node) node.params.forEach((parameter) => declare(parameter));
  if (node.type === 'CatchClause' && node.param) declare(node.param);
  for (const child of childrenOf(node)) {
    if (child.type !== 'VariableDeclaration') continue;
    for (const { id, init } of child.declarations) {
      const kind = init ? kindOf(init, scope) : undefined;
      declare(id, id.type === 'Identifier' || kind === 'fields' ? kind : undefined);
    }
  }
  return scope;
}

function assignedNames(node: AnyNode): string[] {
  const own = node.type === 'AssignmentExpression' ? boundNames(node.left) : [];
  return [...own, ...childrenOf(node).flatMap(assignedNames)];
}

function parseFunction(source: string): FunctionNode | undefined {
  const options = {
    ecmaVersion: 'latest',
    allowImportExportEverywhere: true,
    allowSuperOutsideMethod: true,
    checkPrivateFields: false,
  } as const;
  // The source of a method is no expression by itself, and that of a bound function is not JavaScript.
  for (const text of [source, `function ${source.replace(/^#/, '')}`]) {
    try {
      const node = parseExpressionAt(text, 0, options);
      if ('params' in node) return node;
    } catch {
      continue;
    }
  }
  return undefined;
}

/** The first place where the source of a filter callback takes a filter for true or false; a certain one if any. */
export function findTruthTest(source: string): TruthTest | undefined {
  const callback = parseFunction(source);
  if (!callback) return undefined;
  const assigned = assignedNames(callback.body);
  const visit = (node: AnyNode, outer: Scope, hasFallback = false): TruthTest[] => {
    const scope = scopeWithin(node, outer, assigned);
    const beforeOr = node.type === 'LogicalExpression' && node.operator === '||' && node.left;
    // What a condition gives is never the callback's filter.
    const values = childrenOf(node).filter((child) => !('test' in node) || child !== node.test);
    return [
      ...truthTestAt(node, scope, hasFallback),
      ...values.flatMap((child) => visit(child, scope, child === beforeOr)),
    ];
  };
  const [first] = callback.params;
  const fields = first && first.type !== 'RestElement' ? boundNames(first) : [];
  const tests = visit(callback.body, new Map(fields.map((name) => [name, 'fields'])));
  return tests.find(({ certain }) => certain) ?? tests[0];
}
