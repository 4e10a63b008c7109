import type { Grouping } from './grouping';

/** What a match is sorted by: a number as it is stored, or a string's bytes. Undefined where it has no value. */
export type SortValue = number | string | undefined;

/** Where a scroll stands: just after this entity. */
export interface Position {
  readonly key: string;
  readonly values: readonly SortValue[];
  /** How many entities have been given. */
  readonly given: number;
}

/** What a result method needs of a query's matches. With nothing set, it is the rows within the offset and limit. */
export interface Goal {
  /** The number of matches too, whatever the offset and limit. */
  readonly total?: boolean;
  /** Ties go by id, and each row comes with its sort values, so that a later query can go on from it. */
  readonly scroll?: { readonly after: Position | undefined };
  /** The rows are handed on this many at a time, before the last is read. */
  readonly batchSize?: number;
  /** The caller reads and tests each row itself, so keys that may match are enough. */
  readonly untested?: boolean;
  /** The matches among these entities alone, whose documents the caller has read. */
  readonly given?: readonly { readonly key: string }[];
  /** Groups in place of rows. */
  readonly grouping?: Grouping;
  /** The vector index's own answer, with no second search where it is caught among equal vectors. */
  readonly asIndexed?: boolean;
  /** One neighbour more than the limit on `k` is allowed, which shows whether a range has too many matches. */
  readonly probesLimit?: boolean;
}
