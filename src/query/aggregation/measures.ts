import { formatNumber } from '../../codec/number';
import { NON_NEGATIVE, rule } from '../../options';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { checkArgument, fieldOfKind, SCALAR_KINDS, singleValued } from '../builder/arguments';
import { type GroupPlan, readQuantity, type RowReader } from './group-plan';

const SHARE = rule('a number from 0 to 1', (value) => NON_NEGATIVE.accepts(value) && Number(value) <= 1);

/** The value behind the type `Measure`. */
export class PlannedMeasure {
  constructor(readonly addTo: (plan: GroupPlan) => RowReader) {}
}

/** The value behind the type `Measures`. */
export function measuresOf(
  schema: EntitySchema,
): Record<string, (path: string, share?: number) => PlannedMeasure> {
  const field = (step: string, path: string, kinds: readonly FieldSchema['kind'][]): FieldSchema =>
    singleValued(step, fieldOfKind(schema, step, path, kinds));
  const quantity = (reducer: string, of: FieldSchema, ...rest: string[]): PlannedMeasure =>
    new PlannedMeasure((plan) => readQuantity(of, plan.reduce(reducer, of, ...rest)));
  const numbers = ['numeric', 'version'] as const;
  return {
    count: () => new PlannedMeasure((plan) => plan.reduce('COUNT')),
    countDistinct(path) {
      const of = field('countDistinct', path, SCALAR_KINDS);
      return new PlannedMeasure((plan) => plan.reduce('COUNT_DISTINCT', of));
    },
    sum(path) {
      const of = field('sum', path, numbers);
      return new PlannedMeasure((plan) => {
        const read = plan.reduce('SUM', of);
        return (row) => read(row) || 0;
      });
    },
    avg: (path) => quantity('AVG', field('avg', path, numbers)),
    min: (path) => quantity('MIN', field('min', path, [...numbers, 'timestamp'])),
    max: (path) => quantity('MAX', field('max', path, [...numbers, 'timestamp'])),
    quantile: (path, share = NaN) =>
      quantity(
        'QUANTILE',
        field('quantile', path, numbers),
        formatNumber(checkArgument('quantile', 'share', share, SHARE)),
      ),
  };
}
