import { createHash } from 'node:crypto';
import { fieldArguments, indexedPath, wordListFields } from './create-index-command';
import { type EntitySchema, type FieldSchema, isMultiValued, holdsNumbers } from './entity-schema';
import { isOptionName } from './field-order';
import type { Attribute, IndexDefinition, IndexField } from './index-definition';

// A copy is a second attribute on a field's path. It holds the value to sort and group by, or indexes a tag
// with its case. Documents do not change, and a release that knows no copies passes over them.

const MAX_ATTRIBUTES = 1024;
const COPY_NAME = /^__(value|case|ready)_\w+$/;

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 12);

/** Whether an attribute is a copy, or the marker that says that the copies are filled. */
export function isCopy(name: string): boolean {
  return COPY_NAME.test(name);
}

export function isMarker(name: string): boolean {
  return name.startsWith('__ready_');
}

/** An aggregation's expressions can name only what is made of word characters. */
export function copyName(kind: 'value' | 'case', attribute: string): string {
  return `__${kind}_${/^\w+$/.test(attribute) ? attribute : digest(attribute)}`;
}

function copyOptions(field: FieldSchema, storage: EntitySchema['storage']): object {
  if (field.sortable === false) return { holdsValue: false };
  const isHeldAlready =
    field.sortable &&
    (holdsNumbers(field) || (field.kind === 'tag' && (storage === 'json' || field.caseSensitive)));
  // A text is often most of an entity, and JSON's index keeps only the first value of a list.
  const fits =
    field.kind !== 'text' && field.kind !== 'vector' && !(storage === 'json' && isMultiValued(field));
  return {
    ...(fits && !isHeldAlready && !field.secret && { holdsValue: true }),
    ...(field.kind === 'tag' && !field.caseSensitive && !field.unique && { holdsCase: true }),
  };
}

/** The entity's index, with the copies that its fields get by default. */
export function withCopies({ index, paths, storage }: EntitySchema): EntitySchema['index'] {
  const byAttribute = new Map([...paths.values()].map((field) => [field.attribute, field]));
  const fields = index.fields.map((indexed) => {
    const field = byAttribute.get(indexed.name);
    return field ? { ...indexed, ...copyOptions(field, storage) } : indexed;
  });
  return { ...index, fields };
}

export function withoutCopies(field: IndexField): IndexField {
  const kept = Object.entries(field).filter(([option]) => option !== 'holdsValue' && option !== 'holdsCase');
  return Object.fromEntries(kept) as IndexField;
}

export function copyOf(field: IndexField, storage: IndexDefinition['storage']): Attribute | undefined {
  const path = indexedPath(field, storage);
  const holdsCase = field.type === 'tag' && field.holdsCase === true;
  if (field.type === 'text' || field.type === 'vector' || !(field.holdsValue || holdsCase)) return undefined;
  // FT.CREATE would read such a hash field as an option of the copy before it.
  if (storage === 'hash' && isOptionName(path)) return undefined;
  return {
    name: copyName(holdsCase ? 'case' : 'value', field.name),
    path,
    type: field.type,
    ...(field.type === 'tag' && { separator: field.separator, caseSensitive: true, indexEmpty: true }),
    ...(field.holdsValue && { sortable: true, unnormalized: true }),
    ...(!holdsCase && { unindexed: true }),
  } as Attribute;
}

/** The copies that a definition asks for, as far as the index has room. */
export function copiesOf(definition: IndexDefinition): Attribute[] {
  const { fields, storage } = definition;
  const room = MAX_ATTRIBUTES - fields.length - wordListFields(definition).length - 1;
  const taken = new Set(fields.flatMap((field) => [field.name, indexedPath(field, storage)]));
  return fields
    .flatMap((field) => copyOf(field, storage) ?? [])
    .filter(({ name }) => !taken.has(name))
    .slice(0, Math.max(0, room));
}

/**
 * An attribute that holds nothing, and is added once the copies are filled. Its name is a digest of the
 * definition, so one query for it tells a user without FT.INFO that the index is the one that the class declares.
 */
export function readyMarker(definition: IndexDefinition): Attribute | undefined {
  const { fields, storage } = definition;
  if (fields.length + wordListFields(definition).length >= MAX_ATTRIBUTES) return undefined;
  if (!fields.some((field) => 'holdsValue' in field || 'holdsCase' in field)) return undefined;
  const all = [...fields, ...copiesOf(definition)].map((field) => fieldArguments(field, storage).join(' '));
  const name = `__ready_${digest(all.sort().join('\n'))}`;
  return { name, path: storage === 'json' ? `$.${name}` : name, type: 'numeric', unindexed: true };
}
