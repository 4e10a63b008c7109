import { OrmError } from '../errors';
import {
  describeValue,
  FUNCTION,
  optionsProblem,
  POSITIVE_INTEGER,
  rule,
  SECONDS,
  valueProblem,
} from '../options';
import type { Ttl } from './expiry';
import type { SaveManyOptions, SaveOptions } from './input-types';

const TTL = rule(`${SECONDS.expected}, or null`, (value) => value === null || SECONDS.accepts(value));
const SAVE_RULES = { ttl: TTL };
const SAVE_MANY_RULES = { ...SAVE_RULES, batchSize: POSITIVE_INTEGER, onProgress: FUNCTION };

export function refuse(method: string, problem: string | undefined): void {
  if (problem) throw new OrmError('INVALID_OPTION', `${method}(): ${problem}`);
}

/** The time to live in a write's options. */
export function ttlOf(method: string, options: SaveOptions): Ttl {
  refuse(method, optionsProblem(options, SAVE_RULES));
  return options.ttl;
}

export function checkBulkOptions(options: SaveManyOptions): SaveManyOptions {
  refuse('saveMany', optionsProblem(options, SAVE_MANY_RULES));
  return options;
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
