import { isDeepStrictEqual } from 'node:util';
import { indexedPath } from '../../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../../schema/index-definition';
import { EACH, type PathStep, stepsOfPath } from '../../schema/json-path';
import type { LiveIndex } from '../live-index';
import { overlap } from '../compare/ownership';
import { canonicalDefinition } from '../compare/canonical-definition';
import { type Difference, differences } from '../compare/differences';

/** One way in which an entity does not describe the index that another tool owns. */
export interface Misfit {
  /**
   * `wrong`: queries would get wrong answers with no error. `missing`: those that name the field fail.
   * `slight`: only some values, or the order of some results, are affected.
   */
  readonly severity: 'wrong' | 'missing' | 'slight';
  readonly text: string;
}

/** The options that matter, by their names in a decorator. The others only tune the index, or make a query fail. */
const OPTIONS: Readonly<Record<string, readonly [Misfit['severity'], string]>> = {
  storage: ['wrong', 'storage'],
  type: ['wrong', 'the type'],
  path: ['wrong', 'the source'],
  caseSensitive: ['wrong', 'caseSensitive'],
  dims: ['wrong', 'dims'],
  metric: ['wrong', 'metric'],
  elementType: ['wrong', 'the element type'],
  separator: ['slight', 'separator'],
  algorithm: ['slight', 'algorithm'],
  noStem: ['slight', 'stem: false'],
  sortable: ['slight', 'sortable'],
  language: ['slight', 'language'],
  stopwords: ['slight', 'stopwords'],
};

/** A list is indexed alike as a whole and item by item. */
function sourceOf(path: unknown): PathStep[] | undefined {
  const steps = stepsOfPath(String(path));
  return steps?.at(-1) === EACH ? steps.slice(0, -1) : steps;
}

function matters({ field, option, from, to }: Difference, wanted: IndexDefinition): boolean {
  const declared = wanted.fields.find(({ name }) => name === field);
  switch (option) {
    case 'path':
      return wanted.storage === 'hash' || !isDeepStrictEqual(sourceOf(from), sourceOf(to));
    case 'language':
    case 'stopwords':
      return wanted.fields.some(({ type }) => type === 'text');
    case 'sortable':
      return to !== undefined || declared?.type === 'tag';
    case 'separator':
    case 'caseSensitive':
      return !isBool(declared);
    default:
      return true;
  }
}

/** Of an entity's tags, only a boolean cannot be empty. */
function isBool(field: IndexField | undefined): boolean {
  return field?.type === 'tag' && !field.indexEmpty;
}

function misfitOf(difference: Difference, live: IndexDefinition, wanted: IndexDefinition): Misfit[] {
  const { field, option, from, to } = difference;
  if (option === undefined) {
    if (to === undefined) return [];
    const own = wanted.fields.find(({ name }) => name === field)!;
    const source = sourceOf(indexedPath(own, wanted.storage));
    const other = live.fields.find(({ path }) => source && isDeepStrictEqual(sourceOf(path), source));
    const fix = other ? `give it attribute: ${JSON.stringify(other.name)}` : 'declare it with @Stored';
    return [{ severity: 'missing', text: `the index has no field "${field}": ${fix}` }];
  }
  const [severity, name] = OPTIONS[option] ?? [];
  if (!severity || !matters(difference, wanted)) return [];
  if (option === 'stopwords') return [{ severity, text: 'the index has other stopwords than the entity' }];
  const show = (value: unknown): string => JSON.stringify(value) ?? 'unset';
  const subject = field === undefined ? name : `${name} of "${field}"`;
  return [{ severity, text: `${subject} is ${show(from)} in the index and ${show(to)} in the entity` }];
}

function prefixMisfits({ prefixes }: LiveIndex, { prefix }: IndexDefinition): Misfit[] {
  const text = `the index takes the keys under ${prefixes.map((other) => `"${other}"`).join(' and ')}, and the entity those under "${prefix}"`;
  if (!prefixes.every((other) => overlap(other, prefix))) return [{ severity: 'wrong', text }];
  return prefixes.some((other) => prefix.startsWith(other)) ? [] : [{ severity: 'slight', text }];
}

/** New booleans are written as such, and the engine drops a document in which one path leads to several. */
function repeatedBools(index: IndexDefinition, wanted: IndexDefinition): Misfit[] {
  return wanted.fields
    .filter(
      (field) =>
        isBool(field) && field.path?.includes('[*]') && index.fields.some(({ name }) => name === field.name),
    )
    .map(({ name }) => ({
      severity: 'slight',
      text: `the index drops a document with several booleans in "${name}": if they are stored as strings, declare it with @Tag`,
    }));
}

/** Where an entity with `managed: false` differs from its index, as far as FT.INFO tells. */
export function unmanagedMisfits(live: LiveIndex, wanted: IndexDefinition): Misfit[] {
  const index = canonicalDefinition(live.definition);
  const all = differences(index, wanted);
  // Under another storage every path differs too.
  const found = index.storage === wanted.storage ? all : all.filter(({ option }) => option === 'storage');
  return [
    ...prefixMisfits(live, wanted),
    ...found.flatMap((difference) => misfitOf(difference, index, wanted)),
    ...repeatedBools(index, wanted),
    ...live.oddities.flatMap(({ setting, field }): Misfit[] => {
      if (setting === 'FILTER')
        return [{ severity: 'slight', text: 'the index has a FILTER, so it may hold only some of the keys' }];
      if (setting !== 'NOINDEX' || !wanted.fields.some(({ name }) => name === field)) return [];
      return [
        { severity: 'wrong', text: `"${field}" is NOINDEX, so no filter finds it: declare it with @Stored` },
      ];
    }),
  ];
}

export function describeMisfits(name: string, texts: readonly string[]): string {
  return `The entity "${name}" does not fit its index, which another tool owns: ${texts.join('; ')}. "entity:pull" prints a class that does.`;
}
