import { fieldsOfTest, type FilterNode, clausesOf } from '../../filter/node';
import type { FieldSchema } from '../../schema/entity-schema';
import type { Goal } from '../spec/goal';
import type { QuerySpec } from '../spec/spec';
import type { Known } from './known';
import type { ServedFilter } from './serve-filter';
import type { Reading, Step } from './steps';

/** What a query with no limit asks for first. Most results fit, and then one command is all it takes. */
export const FIRST_WINDOW = 1000;
/** More entities than this come in batches, so that no one reply can fill the heap. */
export const LARGEST_REPLY = 10_000;
/** How many keys are loaded, or named in one command, at a time. */
export const KEYS_AT_ONCE = 1000;

/** A query while it is being planned. */
export interface Planning extends Known {
  /** With its vector steps as the index serves them. */
  readonly spec: QuerySpec;
  readonly goal: Goal;
  readonly filter: ServedFilter;
  /** Whether the matches have an order by score. */
  readonly ranks: boolean;
  /** Gathers `Plan.uncopied`. */
  readonly uncopied: Set<FieldSchema>;
}

/** The first steps of a plan, and what can be said of the matches that they give. */
export interface Source {
  readonly steps: readonly Step[];
  /** They are in the query's order. */
  readonly sorted: boolean;
  /** How many have been skipped already. */
  readonly skipped?: number;
  /** The total is known without going through them. */
  readonly counted?: boolean;
  /** The client has tested each already. */
  readonly tested?: boolean;
  /** The engine has not matched them at all. */
  readonly unsure?: boolean;
  /** The result has no more rows than this, whatever its limit. */
  readonly most?: number;
  /** They come with the fields that the result needs, as they were when they matched. */
  readonly loaded?: boolean;
  /** They are every match of the filter, and not just a window or the nearest. */
  readonly everyMatch?: boolean;
}

export function testedFields(filter: FilterNode): FieldSchema[] {
  return clausesOf(filter).flatMap(({ test }) => fieldsOfTest(test));
}

/** What to read so as to have the `wanted` fields, and to test the `tested` ones. Either may be nested. */
export function readingOf(
  { schema }: Known,
  wanted: readonly FieldSchema[] | undefined,
  tested: readonly FieldSchema[],
): Reading {
  if (!wanted) return { fields: undefined, lists: [], glances: [] };
  const outer = (fields: readonly FieldSchema[]): FieldSchema[] => {
    const names = new Set(fields.map(({ path }) => path.split('.')[0]));
    return schema.fields.filter(({ path }) => names.has(path));
  };
  const [given, others] = [outer(wanted), outer(tested)];
  const glances =
    schema.storage === 'json'
      ? others.filter((field) => field.kind === 'vector' && !given.includes(field))
      : [];
  return {
    fields: [...new Set([...given, ...others])].filter((field) => !glances.includes(field)),
    lists: others.filter((field) => field.kind === 'text' && field.analyse),
    glances,
  };
}
