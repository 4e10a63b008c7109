import { recognizeAcrossCopies, sharedByCopies } from '../copies';
import { QueryError } from '../errors';
import { enforceLimit, LIMITS } from '../limits';
import { describeValue } from '../options';
import { join, makeOptional, negate } from './combine';
import { ALL, DROPPED, type FilterNode } from './node';
import { queryText } from './query-text';

/**
 * An immutable condition on entities of the type `T`. `String(filter)` is its query text.
 *
 * @example
 * ```ts
 * const adult: Filter<User> = users.fields.age.gte(18); // @age:[18 +inf]
 * ```
 */
export interface Filter<in T = unknown> {
  and<U extends T = T>(...others: (Filter<U> | undefined | null | false)[]): Filter<U>;
  or<U extends T = T>(...others: (Filter<U> | undefined | null | false)[]): Filter<U>;
  not(): Filter<T>;
  toString(): string;
  /** Never set: it keeps the filters of different entities apart. */
  readonly '~entity'?: (entity: T) => void;
}

export function checkSize(node: FilterNode): FilterNode {
  if ('expansionCost' in node) {
    enforceLimit(
      "The cost of the filter's fuzzy words and patterns",
      node.expansionCost ?? 0,
      LIMITS.expansionCost,
      'The server could not stop it at a timeout. Use fewer words or a smaller distance, or matches() for a long text.',
    );
  }
  if (!('depth' in node)) return node;
  enforceLimit("The filter's depth", node.depth, LIMITS.filterDepth, 'Nest and, or and not less deeply.');
  enforceLimit(
    "The filter's number of clauses",
    node.clauses,
    LIMITS.filterClauses,
    'Split it into several queries.',
  );
  return node;
}

/** While `leavesFilterUnused` runs: the filters that were built and have not gone into another. */
const building = sharedByCopies<{ unused?: Set<unknown> }>('building-filters', {});

/** Whether `build` makes a filter that is no part of the one it returns. */
export function leavesFilterUnused(build: () => unknown): boolean {
  const outer = building.unused;
  const built = (building.unused = new Set());
  try {
    built.delete(build());
    return built.size > 0;
  } finally {
    building.unused = outer;
  }
}

export class BuiltFilter implements Filter {
  constructor(
    readonly node: FilterNode,
    /** The name of the entity whose fields it tests. */
    readonly entity?: string,
    /** The first clause that lost an argument, in words. */
    readonly dropped?: string,
    /** Whether it was built with `optional`. */
    readonly scoring = false,
  ) {
    checkSize(node);
    building.unused?.add(this);
  }

  and(...others: unknown[]): BuiltFilter {
    return combine('and', [this, ...others]);
  }

  or(...others: unknown[]): BuiltFilter {
    return combine('or', [this, ...others]);
  }

  not(): BuiltFilter {
    building.unused?.delete(this);
    return new BuiltFilter(negate(this.node), this.entity, this.dropped, this.scoring);
  }

  toString(): string {
    return queryText(this.node);
  }
}

// Raise the number when the form of a node changes: another release must then be refused, not misread.
recognizeAcrossCopies(BuiltFilter, 'Filter.2');

/** What `undefined`, `null` and `''` have in common: each makes a clause drop out. */
export function isEmptyArgument(value: unknown): value is undefined | null | '' {
  return value === undefined || value === null || value === '';
}

export function droppedFilter(what: string, entity?: string): BuiltFilter {
  return new BuiltFilter(DROPPED, entity, what);
}

export function asFilter(value: unknown): BuiltFilter {
  const isNone = value === undefined || value === null || value === false;
  const filter = isNone ? droppedFilter(`a filter that is ${value}`) : value;
  building.unused?.delete(filter);
  if (filter instanceof BuiltFilter) return filter;
  throw new QueryError(
    'INVALID_QUERY',
    `Expected a filter, not ${describeValue(value)}. Build one with a field's operators, join them with .and() and .or(), and wrap query text in raw().`,
  );
}

export function combine(kind: 'and' | 'or', values: readonly unknown[]): BuiltFilter {
  if (values.length === 0) return droppedFilter('a filter with no clause');
  if (values.length === 1) return asFilter(values[0]);
  const filters = values.map(asFilter);
  const entity = filters.find((filter) => filter.entity !== undefined)?.entity;
  const stranger = filters.find((filter) => filter.entity !== undefined && filter.entity !== entity);
  if (stranger)
    throw new QueryError('INVALID_QUERY', `A filter on ${stranger.entity} cannot be used with ${entity}.`);
  const nodes = filters.map((filter) => filter.node);
  return new BuiltFilter(
    join(kind, nodes),
    entity,
    filters.find((filter) => filter.dropped)?.dropped,
    filters.some((filter) => filter.scoring),
  );
}

/**
 * Matches what all of the filters match.
 *
 * @example
 * ```ts
 * const { credit, age } = users.fields;
 * and(credit.eq('high'), age.gte(18)); // @credit_score:{high} @age:[18 +inf]
 * ```
 */
export function and<T>(...filters: (Filter<T> | undefined | null | false)[]): Filter<T> {
  return combine('and', filters);
}

/**
 * Matches what any of the filters matches.
 *
 * @example
 * ```ts
 * const { age } = users.fields;
 * or(age.lt(18), age.gt(93)); // @age:[-inf (18] | @age:[(93 +inf]
 * ```
 */
export function or<T>(...filters: (Filter<T> | undefined | null | false)[]): Filter<T> {
  return combine('or', filters);
}

/**
 * Matches what the filter does not, which includes entities that lack its field.
 *
 * @example
 * ```ts
 * not(users.fields.credit.eq('high')); // -@credit_score:{high}
 * ```
 */
export function not<T>(filter: Filter<T> | undefined | null): Filter<T> {
  return asFilter(filter).not();
}

/**
 * Matches everything, and raises the score of what the filter matches.
 *
 * @example
 * ```ts
 * optional(users.fields.job.matches('engineer')); // ~@job:(engineer)
 * ```
 */
export function optional<T>(filter: Filter<T> | undefined | null): Filter<T> {
  const { node, entity, dropped } = asFilter(filter);
  return new BuiltFilter(makeOptional(node), entity, dropped, true);
}

/**
 * Query syntax, passed on as it is. Never put users' text in it.
 *
 * @example
 * ```ts
 * await users.find(raw('@credit_score:{high} @age:[18 +inf]'));
 * ```
 */
export function raw(text: string | undefined | null): Filter {
  const given = text ?? '';
  if (typeof given !== 'string')
    throw new QueryError('INVALID_QUERY', `raw() takes a string, not ${describeValue(text)}.`);
  enforceLimit(
    'The length of the raw query',
    given.length,
    LIMITS.rawLength,
    'Split it into several queries.',
  );
  if (given.trim() === '') return droppedFilter('raw() with no text');
  return new BuiltFilter(given.trim() === '*' ? ALL : { kind: 'raw', text: given });
}
