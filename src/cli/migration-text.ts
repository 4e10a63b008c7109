import { inspect } from 'node:util';
import type { EntityDefinition } from '../migration/documents/describe-fields';
import type { IndexPlan } from '../migration/plan';

export function literal(value: unknown): string {
  return inspect(value, {
    breakLength: Infinity,
    compact: true,
    depth: null,
    maxArrayLength: null,
    maxStringLength: null,
  });
}

function defined(options: object): [string, unknown][] {
  return Object.entries(options).filter(([, value]) => value !== undefined);
}

function listLines(name: string, items: readonly object[]): string[] {
  return [
    `  ${name}: [`,
    ...items.map((item) => `    ${literal(Object.fromEntries(defined(item)))},`),
    '  ],',
  ];
}

function applyLines({ fields, stored, ...index }: EntityDefinition): string[] {
  return [
    'await applyIndex({',
    ...defined(index).map(([name, value]) => `  ${name}: ${literal(value)},`),
    ...listLines('fields', fields),
    ...(stored ? ['}, {', ...listLines('stored', stored)] : []),
    '});',
  ];
}

function method(name: string, uses: string[], lines: string[]): string[] {
  return [`  async ${name}({ ${uses.join(', ')} }) {`, ...lines.map((line) => `    ${line}`), '  },'];
}

function file(comments: string[], up: string[], down: string[]): string {
  const head = ["import { defineMigration } from 'redis-vector-orm';", ''];
  const notes = comments.map((comment) => `// ${comment.replace(/[\n\r\u2028\u2029]/g, ' ')}`);
  return [...head, ...notes, 'export default defineMigration({', ...up, '', ...down, '});', ''].join('\n');
}

function indexMethod(name: string, targets: [string, EntityDefinition | undefined][]): string[] {
  const uses = new Set(targets.map(([, definition]) => (definition ? 'applyIndex' : 'dropIndex')));
  const lines = targets.flatMap(([index, definition]) =>
    definition ? applyLines(definition) : [`await dropIndex(${literal(index)});`],
  );
  return method(name, [...uses].sort(), lines);
}

export function generatedMigration(plans: readonly IndexPlan[]): string {
  return file(
    plans.flatMap(({ name, changes, warnings }) =>
      [...changes, ...warnings].map((change) => `${name}: ${change}`),
    ),
    indexMethod(
      'up',
      plans.map(({ name, to }) => [name, to]),
    ),
    indexMethod(
      'down',
      plans.toReversed().map(({ name, from }) => [name, from]),
    ),
  );
}

export function emptyMigration(): string {
  const example = (from: string, to: string): string[] => [
    `// await rewrite({ name: 'rename', prefix: 'users:', change: (user) => user.rename('${from}', '${to}') });`,
  ];
  return file(
    ['The context also has applyIndex, dropIndex and command. Remove down if there is no way back.'],
    method('up', ['rewrite'], example('job', 'title')),
    method('down', ['rewrite'], example('title', 'job')),
  );
}
