import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { checkArgument, fieldOfKind, notSecret, SCALAR_KINDS, SHARE, singleValued } from './arguments';
import type { Direction } from './query-types';

export type Reducer = 'count' | 'countDistinct' | 'sum' | 'avg' | 'min' | 'max' | 'quantile';

/** The value behind the type `Measure`. */
export class Figure {
  constructor(
    readonly reducer: Reducer,
    readonly field?: FieldSchema,
    /** Of a quantile. */
    readonly share = NaN,
  ) {}
}

/** Each group is one row, whose values are its keys and then its figures. */
export interface Grouping {
  /** An entity is in one group for each value of a key that is a list, which must then be the only key. */
  readonly keys: readonly FieldSchema[];
  readonly figures: readonly Figure[];
  /** Only this many groups are needed: the first by one of their values, and then by their keys. */
  readonly top?: { readonly by: number; readonly direction: Direction; readonly limit: number } | undefined;
}

/** The value behind the type `Measures`. */
export function measuresOf(schema: EntitySchema): Record<Reducer, (path: string, share?: number) => Figure> {
  const figure = (
    reducer: Reducer,
    path: string,
    kinds: readonly FieldSchema['kind'][],
    share?: number,
  ): Figure =>
    new Figure(
      reducer,
      notSecret(reducer, singleValued(reducer, fieldOfKind(schema, reducer, path, kinds))),
      share,
    );
  const numbers = ['numeric', 'version'] as const;
  const ordered = [...numbers, 'timestamp'] as const;
  return {
    count: () => new Figure('count'),
    countDistinct: (path) => figure('countDistinct', path, SCALAR_KINDS),
    sum: (path) => figure('sum', path, numbers),
    avg: (path) => figure('avg', path, numbers),
    min: (path) => figure('min', path, ordered),
    max: (path) => figure('max', path, ordered),
    quantile: (path, share = NaN) =>
      figure('quantile', path, numbers, checkArgument('quantile', 'share', share, SHARE)),
  };
}
