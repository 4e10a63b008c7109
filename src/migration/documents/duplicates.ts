import type { Connection } from '../../connection/connection';
import { indexedTag } from '../../codec/values/string';
import { describeAbsent } from '../../indexes/compare/absent-documents';
import { canonicalDefinition } from '../../indexes/compare/canonical-definition';
import type { IndexDefinition } from '../../schema/index-definition';
import { attributeAt } from './describe-fields';
import { knownAt, type KnownField } from './field-changes';
import { readDocuments } from './read-documents';
import type { DocumentSlots } from './slots';
import { codecOf, labelOf, sameForm, type StoredField } from './stored-field';

const VALUES_SHOWN = 10;
const KEYS_SHOWN = 5;

type TagRule = Parameters<typeof indexedTag>[1];

function ruleOf(definition: IndexDefinition, field: StoredField): TagRule {
  const attribute = attributeAt(canonicalDefinition(definition), field);
  return attribute?.type === 'tag' ? attribute : {};
}

/** The unique fields that the documents are not known to obey: new ones, and those that now tell fewer values apart. */
export function newlyUnique(
  known: readonly KnownField[],
  former: IndexDefinition | undefined,
  fields: readonly StoredField[],
  definition: IndexDefinition,
): StoredField[] {
  return fields.filter((field) => {
    if (!field.unique) return false;
    const was = knownAt(known, field);
    if (!former || !was?.unique || was.retired || !sameForm(was, field)) return true;
    const [before, now] = [ruleOf(former, field), ruleOf(definition, field)];
    const getsDefault = !!was.optional && field.default !== undefined;
    return (
      getsDefault || (!!now.separator && !before.separator) || (!now.caseSensitive && !!before.caseSensitive)
    );
  });
}

export function describeUnique(field: StoredField): string {
  return `make "${labelOf(field)}" unique`;
}

/** The value as the index tells it from others. A document that lacks it is about to get the default. */
function comparable(document: DocumentSlots, field: StoredField, rule: TagRule): unknown {
  const [slot] = document.of(field);
  let value: unknown;
  try {
    value = slot?.isEmpty ? codecOf(field).fromJson(field.default) : slot?.read(field);
  } catch {
    return undefined;
  }
  return typeof value === 'string' ? indexedTag(value, rule) : value;
}

async function duplicatesOf(
  connection: Connection,
  definition: IndexDefinition,
  field: StoredField,
): Promise<string[]> {
  const rule = ruleOf(definition, field);
  const firstKeys = new Map<unknown, string>();
  const shared = new Map<unknown, Set<string>>();
  for await (const document of readDocuments(connection, definition)) {
    const value = comparable(document, field, rule);
    if (value === undefined) continue;
    const { key } = document.draft;
    const first = firstKeys.get(value);
    if (first === undefined) firstKeys.set(value, key);
    // SCAN may give a key twice.
    else if (first !== key) shared.set(value, (shared.get(value) ?? new Set([first])).add(key));
  }
  if (shared.size === 0) return [];
  const shown = [...shared].slice(0, VALUES_SHOWN).map(([value, keys]) => {
    const examples = [...keys].sort().slice(0, KEYS_SHOWN);
    return `${field.secret ? 'one value' : JSON.stringify(value)} is in ${describeAbsent({ count: keys.size, examples })}`;
  });
  const more = shared.size > VALUES_SHOWN ? [`and ${shared.size - VALUES_SHOWN} more values repeat`] : [];
  return [`"${labelOf(field)}" is to be unique, but ${[...shown, ...more].join(', ')}`];
}

/** The values of these fields that several stored documents hold, with their keys, in words. */
export async function duplicates(
  connection: Connection,
  definition: IndexDefinition,
  fields: readonly StoredField[],
): Promise<string[]> {
  const found: string[] = [];
  for (const field of fields) found.push(...(await duplicatesOf(connection, definition, field)));
  return found;
}
