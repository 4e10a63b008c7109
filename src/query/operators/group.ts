import { quantile } from '../../engine/quantile';
import { type FieldSchema, isMultiValued } from '../../schema/entity-schema';
import type { StepOf } from '../plan/steps';
import { comparable } from '../rows/compare';
import type { Match } from '../rows/match';
import type { SortValue } from '../spec/goal';
import type { Figure } from '../spec/grouping';
import type { Batches, Run } from './operator';

interface Group {
  readonly keys: SortValue[];
  /** For each figure, its field's values. */
  readonly values: SortValue[][];
  size: number;
}

function valuesOf({ document }: Match, field: FieldSchema | undefined): SortValue[] {
  return field ? document!.values(field).flat().map(comparable) : [];
}

function figureOf({ reducer, share }: Figure, values: SortValue[], size: number): number | undefined {
  const numbers = values as number[];
  const sum = (): number => numbers.reduce((a, b) => a + b, 0);
  if (reducer === 'count') return size;
  if (reducer === 'countDistinct') return new Set(values).size;
  if (reducer === 'sum') return sum();
  if (values.length === 0) return undefined;
  if (reducer === 'avg') return sum() / values.length;
  return reducer === 'quantile' ? quantile(numbers, share) : numbers.reduce((a, b) => Math[reducer](a, b));
}

/** Groups the matches in the client, where the server cannot. */
export async function* group(
  { grouping: { keys, figures } }: StepOf<'group'>,
  _run: Run,
  input: Batches,
): Batches {
  const groups = new Map<string, Group>();
  const [list] = keys.filter(isMultiValued);
  const keysOf = (match: Match): SortValue[][] =>
    list
      ? [...new Set(valuesOf(match, list))].map((value) => [value])
      : [keys.map((field) => valuesOf(match, field)[0])];
  for await (const batch of input) {
    for (const match of batch) {
      for (const values of keysOf(match)) {
        const name = JSON.stringify(values);
        const found = groups.get(name) ?? { keys: values, values: figures.map(() => []), size: 0 };
        groups.set(name, found);
        found.size++;
        figures.forEach(({ field }, at) => found.values[at]!.push(...valuesOf(match, field)));
      }
    }
  }
  yield [...groups.values()].map((one) => ({
    key: '',
    values: [...one.keys, ...figures.map((figure, at) => figureOf(figure, one.values[at]!, one.size))],
  }));
}
