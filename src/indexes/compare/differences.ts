import type { IndexDefinition, IndexField } from '../../schema/index-definition';
import { canonicalDefinition } from './canonical-definition';

/** One way in which two definitions differ. A field that was added or removed has no `option`. */
export interface Difference {
  readonly field?: string;
  readonly option?: string;
  readonly from: unknown;
  readonly to: unknown;
}

function optionDifferences(from: object, to: object, field?: string): Difference[] {
  // A flag that is off means the same as one that is left out.
  const [before, after] = [from, to].map(
    (options) => new Map<string, unknown>(Object.entries(options).filter(([, value]) => value !== false)),
  ) as [Map<string, unknown>, Map<string, unknown>];
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((option) => ({ field, option, from: before.get(option), to: after.get(option) }))
    .filter((difference) => JSON.stringify(difference.from) !== JSON.stringify(difference.to));
}

function fieldDifferences(name: string, from?: IndexField, to?: IndexField): Difference[] {
  if (!from || !to) return [{ field: name, from: from?.type, to: to?.type }];
  if (from.type !== to.type) return [{ field: name, option: 'type', from: from.type, to: to.type }];
  return optionDifferences(from, to, name);
}

export function differences(from: IndexDefinition, to: IndexDefinition): Difference[] {
  const { fields: before, ...indexBefore } = canonicalDefinition(from);
  const { fields: after, ...indexAfter } = canonicalDefinition(to);
  const named = (fields: readonly IndexField[], name: string): IndexField | undefined =>
    fields.find((field) => field.name === name);
  return [
    ...optionDifferences(indexBefore, indexAfter),
    ...[...new Set([...after, ...before].map(({ name }) => name))].flatMap((name) =>
      fieldDifferences(name, named(before, name), named(after, name)),
    ),
  ];
}

export function describeDifference({ field, option, from, to }: Difference): string {
  if (option === undefined) return `${to ? 'add' : 'remove'} the ${String(to ?? from)} field "${field}"`;
  if (option === 'stopwords') return 'change the stopwords';
  const show = (value: unknown): string => JSON.stringify(value) ?? 'unset';
  return `change ${option}${field ? ` of "${field}"` : ''} from ${show(from)} to ${show(to)}`;
}
