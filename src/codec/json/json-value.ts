import { jsonPathStep } from '../../schema/create-index-command';
import { BadValue, expected } from '../bad-value';
import { spellJsonNumber } from './json-number';
import { formatNumber } from '../values/number';
import { checkString } from '../values/string';

/** The JSON module refuses documents nested deeper than 128, and the value sits inside one. */
const MAX_DEPTH = 100;

/** A command on one path of a JSON document, without its key. */
export type JsonStep = readonly [command: string, path: string, text: string];

/** Where a value goes in a JSON document, and the steps that must follow for it to be stored exactly. */
export interface JsonSite {
  readonly path: string;
  readonly steps: JsonStep[];
}

export function siteAt({ path, steps }: JsonSite, step: string | number): JsonSite {
  return { path: path + (typeof step === 'number' ? `[${step}]` : jsonPathStep(step)), steps };
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // Compared by depth, since a test runner's sandbox has an Object.prototype of its own.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function formatForModule(value: number, { path, steps }: JsonSite): string {
  const { text, remainder } = spellJsonNumber(value);
  if (remainder === 0) return text;
  if (path.includes('\\')) {
    throw new BadValue(
      `holds ${value}, which the JSON module cannot store exactly under a key that needs escaping`,
      'holds a number that the JSON module cannot store exactly under a key that needs escaping',
    );
  }
  steps.push(['JSON.NUMINCRBY', path, remainder.toExponential()]);
  return text;
}

function format(value: unknown, site: JsonSite | undefined, depth: number): string {
  if (depth > MAX_DEPTH) throw new BadValue(`is circular, or nested more than ${MAX_DEPTH} deep`);
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'string') return JSON.stringify(checkString(value));
  if (typeof value === 'number' && Number.isFinite(value))
    return site ? formatForModule(value, site) : formatNumber(value);

  const inner = (item: unknown, step: string | number): string =>
    format(item, site && siteAt(site, step), depth + 1);
  if (Array.isArray(value)) return `[${Array.from(value, inner).join(',')}]`;
  if (!isPlainObject(value)) {
    throw expected(
      'made of JSON values (strings, finite numbers, booleans, null, arrays, plain objects)',
      value,
    );
  }
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${entries.map(([key, item]) => `${formatJson(key)}:${inner(item, key)}`).join(',')}}`;
}

/**
 * Like `JSON.stringify`, but refuses what that would silently change: NaN, a Date, a Map, a hole.
 * With a site, the text is for the JSON module.
 */
export function formatJson(value: unknown, site?: JsonSite): string {
  return format(value, site, 0);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw expected('JSON text (for plain text, declare @Stored({ raw: true }))', text);
  }
}
