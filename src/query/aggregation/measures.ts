import { formatNumber } from '../../codec/values/number';
import { quantile } from '../../engine/quantile';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { checkArgument, fieldOfKind, SCALAR_KINDS, SHARE, singleValued } from '../builder/arguments';
import { type GroupPlan, readQuantity, type RowReader } from './group-plan';

/** The value behind the type `Measure`. */
export class PlannedMeasure {
  constructor(
    /** Has the server work it out. */
    readonly addTo: (plan: GroupPlan) => RowReader,
    /** Works it out here, from the field's values in a group of `size` entities. A time is its milliseconds. */
    readonly compute: (values: unknown[], size: number) => unknown,
    readonly field?: FieldSchema,
  ) {}
}

const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);

/** The value behind the type `Measures`. */
export function measuresOf(
  schema: EntitySchema,
): Record<string, (path: string, share?: number) => PlannedMeasure> {
  const field = (step: string, path: string, kinds: readonly FieldSchema['kind'][]): FieldSchema =>
    singleValued(step, fieldOfKind(schema, step, path, kinds));
  const quantity = (
    of: FieldSchema,
    [reducer = '', ...rest]: string[],
    compute: (numbers: number[]) => number,
  ): PlannedMeasure =>
    new PlannedMeasure(
      (plan) => readQuantity(of, plan.reduce(reducer, of, ...rest)),
      (values) => {
        if (values.length === 0) return null;
        return of.kind === 'timestamp' ? new Date(compute(values as number[])) : compute(values as number[]);
      },
      of,
    );
  const numbers = ['numeric', 'version'] as const;
  const ordered = [...numbers, 'timestamp'] as const;
  return {
    count: () =>
      new PlannedMeasure(
        (plan) => plan.reduce('COUNT'),
        (_, size) => size,
      ),
    countDistinct(path) {
      const of = field('countDistinct', path, SCALAR_KINDS);
      return new PlannedMeasure(
        (plan) => plan.reduce('COUNT_DISTINCT', of),
        (values) => new Set(values).size,
        of,
      );
    },
    sum(path) {
      const of = field('sum', path, numbers);
      const addTo = (plan: GroupPlan): RowReader => {
        const read = plan.reduce('SUM', of);
        return (row) => read(row) || 0;
      };
      return new PlannedMeasure(addTo, (values) => sum(values as number[]), of);
    },
    avg: (path) => quantity(field('avg', path, numbers), ['AVG'], (all) => sum(all) / all.length),
    min: (path) =>
      quantity(field('min', path, ordered), ['MIN'], (all) => all.reduce((a, b) => Math.min(a, b))),
    max: (path) =>
      quantity(field('max', path, ordered), ['MAX'], (all) => all.reduce((a, b) => Math.max(a, b))),
    quantile: (path, share = NaN) =>
      quantity(
        field('quantile', path, numbers),
        ['QUANTILE', formatNumber(checkArgument('quantile', 'share', share, SHARE))],
        (all) => quantile(all, share),
      ),
  };
}
