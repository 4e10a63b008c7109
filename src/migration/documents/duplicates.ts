import type { Connection } from '../../connection/connection';
import { indexedTag } from '../../codec/values/string';
import { describeAbsent } from '../../indexes/compare/absent-documents';
import { canonicalDefinition } from '../../indexes/compare/canonical-definition';
import type { IndexDefinition } from '../../schema/index-definition';
import { attributeAt } from './describe-fields';
import { knownAt, type KnownField } from './field-changes';
import { readDocuments } from './read-documents';
import type { DocumentSlots } from './slots';
import { codecOf, labelOf, sameForm, type StoredField, topLevelField } from './stored-field';

const VALUES_SHOWN = 10;
const KEYS_SHOWN = 5;
/** No value is spelt so in JSON. */
const MISSING = '';

type TagRule = Parameters<typeof indexedTag>[1];

/** No two documents that meet `where` may have the same values in `fields`. */
export interface StoredRule {
  readonly fields: readonly StoredField[];
  readonly where: readonly (readonly [StoredField, unknown])[];
}

export function uniqueRulesOf(all: readonly StoredField[]): StoredRule[] {
  const named = (name: string): StoredField => topLevelField(name, all)!;
  return all.flatMap((field) =>
    [...(field.unique ? [{}] : []), ...(field.uniqueRules ?? [])].map(
      ({ with: others = [], where = {} }) => ({
        fields: [...others.map(named), field],
        where: Object.entries(where).map(([name, value]) => [named(name), value] as const),
      }),
    ),
  );
}

/** Such as `"seller" with "sku" where "deletedAt" is missing`. */
export function describeRule({ fields, where }: StoredRule): string {
  const conditions = where.map(
    ([field, value]) => `"${labelOf(field)}" is ${value === null ? 'missing' : JSON.stringify(value)}`,
  );
  const names = fields.map((field) => `"${labelOf(field)}"`).join(' with ');
  return conditions.length > 0 ? `${names} where ${conditions.join(' and ')}` : names;
}

/** The rules of `fields` that `others` do not have. */
export function rulesBeyond(fields: readonly KnownField[], others: readonly KnownField[]): StoredRule[] {
  const current = (all: readonly KnownField[]): StoredRule[] =>
    uniqueRulesOf(all.filter(({ retired }) => !retired));
  const known = new Set(current(others).map(describeRule));
  return current(fields).filter((rule) => !known.has(describeRule(rule)));
}

function tagRuleOf(definition: IndexDefinition, field: StoredField): TagRule {
  const attribute = attributeAt(canonicalDefinition(definition), field);
  return attribute?.type === 'tag' ? attribute : {};
}

/** The rules that the documents are not known to obey: new ones, and those that now tell fewer values apart. */
export function newlyUnique(
  known: readonly KnownField[],
  former: IndexDefinition | undefined,
  fields: readonly StoredField[],
  definition: IndexDefinition,
): StoredRule[] {
  const isLooser = (field: StoredField): boolean => {
    const was = knownAt(known, field);
    if (!former || !was || !sameForm(was, field)) return true;
    const [before, now] = [tagRuleOf(former, field), tagRuleOf(definition, field)];
    const getsDefault = !!was.optional && field.default !== undefined;
    return (
      getsDefault || (!!now.separator && !before.separator) || (!now.caseSensitive && !!before.caseSensitive)
    );
  };
  const added = new Set(rulesBeyond(fields, known).map(describeRule));
  return uniqueRulesOf(fields).filter(
    (rule) =>
      added.has(describeRule(rule)) ||
      rule.fields.some(isLooser) ||
      rule.where.some(([field]) => isLooser(field)),
  );
}

export function describeUnique(rule: StoredRule): string {
  return `make ${describeRule(rule)} unique`;
}

/** Gives the values that a document holds under the rule, as the index tells them from others. */
function valuesUnder(
  { fields, where }: StoredRule,
  definition: IndexDefinition,
): (document: DocumentSlots) => string | undefined {
  const tagRules = new Map(
    [...fields, ...where.map(([field]) => field)].map((field) => [field, tagRuleOf(definition, field)]),
  );
  const spelt = (field: StoredField, read: () => unknown): string => {
    try {
      const value = read();
      return JSON.stringify(typeof value === 'string' ? indexedTag(value, tagRules.get(field)!) : value);
    } catch {
      return MISSING;
    }
  };
  const wanted = where.map(([field, value]) => spelt(field, () => codecOf(field).fromJson(value)));
  return (document) => {
    // A document that lacks a value is about to get the default.
    const valueOf = (field: StoredField): string => {
      const [slot] = document.of(field);
      return spelt(field, () => (slot!.isEmpty ? codecOf(field).fromJson(field.default) : slot!.read(field)));
    };
    if (where.some(([field], at) => valueOf(field) !== wanted[at])) return undefined;
    const values = fields.map(valueOf);
    return values.includes(MISSING) ? undefined : values.join(' with ');
  };
}

async function duplicatesOf(
  connection: Connection,
  definition: IndexDefinition,
  rule: StoredRule,
): Promise<string[]> {
  const valuesOf = valuesUnder(rule, definition);
  const firstKeys = new Map<string, string>();
  const shared = new Map<string, Set<string>>();
  for await (const document of readDocuments(connection, definition)) {
    const value = valuesOf(document);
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
    return `${rule.fields.some(({ secret }) => secret) ? 'one value' : value} is in ${describeAbsent({ count: keys.size, examples })}`;
  });
  const more = shared.size > VALUES_SHOWN ? [`and ${shared.size - VALUES_SHOWN} more values repeat`] : [];
  return [`${describeRule(rule)} is to be unique, but ${[...shown, ...more].join(', ')}`];
}

/** The values under these rules that several stored documents hold, with their keys, in words. */
export async function duplicates(
  connection: Connection,
  definition: IndexDefinition,
  rules: readonly StoredRule[],
): Promise<string[]> {
  const found: string[] = [];
  for (const rule of rules) found.push(...(await duplicatesOf(connection, definition, rule)));
  return found;
}
