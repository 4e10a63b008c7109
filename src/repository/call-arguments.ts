import { OrmError } from '../errors';
import {
  BOOLEAN,
  describeValue,
  FUNCTION,
  type OptionRules,
  optionsProblem,
  POSITIVE_INTEGER,
  rule,
  SECONDS,
  STRING,
  valueProblem,
} from '../options';
import type { EntitySchema, UniqueRule } from '../schema/entity-schema';
import type { SaveManyOptions, SaveOptions, UpsertOptions } from './input-types';

const TTL = rule(`${SECONDS.expected}, or null`, (value) => value === null || SECONDS.accepts(value));
const SAVE_RULES = { ttl: TTL };
const UPSERT_RULES = {
  ...SAVE_RULES,
  on: rule(
    'a list of field names',
    (value) => Array.isArray(value) && value.length > 0 && value.every(STRING.accepts),
  ),
  merge: BOOLEAN,
};
export const BULK_RULES = { batchSize: POSITIVE_INTEGER, onProgress: FUNCTION, onInvalid: FUNCTION };

export function refuse(method: string, problem: string | undefined): void {
  if (problem) throw new OrmError('INVALID_OPTION', `${method}(): ${problem}`);
}

export function saveOptions(method: string, options: unknown, more?: OptionRules): SaveManyOptions {
  refuse(method, optionsProblem(options, more ? { ...SAVE_RULES, ...more } : SAVE_RULES));
  return options as SaveOptions;
}

/** The rule that `on` names, in any order. The id alone is how an upsert goes anyway. */
function ruleOn(
  { name, unique, idProperty }: EntitySchema,
  method: string,
  on: readonly string[],
): UniqueRule | undefined {
  const names = new Set(on);
  if (names.size === 1 && names.has(idProperty)) return undefined;
  const [found, another] = unique.filter(
    ({ fields }) => fields.length === names.size && fields.every(({ property }) => names.has(property)),
  );
  const known = unique
    .map(({ fields }) => `[${fields.map(({ property }) => property).join(', ')}]`)
    .join(', ');
  if (!found) refuse(method, `on must list the fields of a unique rule. ${name} has ${known || 'none'}.`);
  if (another)
    refuse(method, `${name} has several unique rules on these fields, so on cannot tell which is meant.`);
  return found;
}

export function upsertOptions(
  { schema }: { schema: EntitySchema },
  method: string,
  options: unknown,
  more?: OptionRules,
): SaveManyOptions & { on?: UniqueRule | undefined; merge?: boolean } {
  const { on, ...rest } = saveOptions(method, options, { ...UPSERT_RULES, ...more }) as UpsertOptions;
  return { ...rest, on: on && ruleOn(schema, method, on) };
}

export function checkSeconds(seconds: number | null): number | null {
  refuse('expire', valueProblem('the time to live', seconds, TTL));
  return seconds;
}

export function listOf<Item>(method: string, what: string, items: Iterable<Item>): Item[] {
  const iterable = typeof items === 'object' && items !== null && Symbol.iterator in items;
  refuse(method, iterable ? undefined : `it takes a list of ${what}, not ${describeValue(items)}.`);
  return [...items];
}
