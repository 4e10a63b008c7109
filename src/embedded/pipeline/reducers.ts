import { quantile } from '../../engine/quantile';
import type { Arguments } from '../arguments';
import { refuse, unsupported } from '../refusal';
import { cell, type Column, type Columns, type Row } from './columns';
import { compareValues, identity, numberIn, type Value } from './values';

export type Reducer = (rows: readonly Row[]) => Value;
type Factory = (args: Arguments, property: () => Column) => Reducer;

function present(rows: readonly Row[], column: Column): Value[] {
  return rows.map((row) => cell(row, column)).filter((value) => value !== undefined);
}

function ofNumbers(reduce: (numbers: number[]) => number, lists: 'skipped' | 'opened' = 'skipped'): Factory {
  return (_, property) => {
    const column = property();
    return (rows) => {
      const values = lists === 'opened' ? present(rows, column).flat() : present(rows, column);
      return reduce(values.map(numberIn).filter((value) => value !== undefined));
    };
  };
}

function sum(numbers: number[]): number {
  return numbers.length === 0 ? NaN : numbers.reduce((a, b) => a + b, 0);
}

function deviation(numbers: number[]): number {
  const mean = sum(numbers) / numbers.length;
  return numbers.length < 2 ? 0 : Math.sqrt(sum(numbers.map((x) => (x - mean) ** 2)) / (numbers.length - 1));
}

function distinct(values: Value[]): Value[] {
  return [...new Map(values.map((value) => [identity(value), value])).values()];
}

const firstValue: Factory = (args, property) => {
  const column = property();
  const by = args.accept('BY') ? property() : undefined;
  const sign = args.accept('ASC') || !args.accept('DESC') ? 1 : -1;
  const precedes = (a: Value, b: Value): boolean =>
    a !== null && (b === null || sign * compareValues(a, b) < 0);
  return (rows) => {
    const first = rows.reduce((best, row) =>
      by && precedes(cell(row, by) ?? null, cell(best, by) ?? null) ? row : best,
    );
    return cell(first, column) ?? null;
  };
};

const FACTORIES = new Map<string, Factory>([
  ['COUNT', () => (rows) => rows.length],
  ['SUM', ofNumbers(sum)],
  ['AVG', ofNumbers((numbers) => sum(numbers) / numbers.length)],
  ['MIN', ofNumbers((numbers) => numbers.reduce((a, b) => Math.min(a, b), Infinity))],
  ['MAX', ofNumbers((numbers) => numbers.reduce((a, b) => Math.max(a, b), -Infinity))],
  ['STDDEV', ofNumbers(deviation, 'opened')],
  ['FIRST_VALUE', firstValue],
  [
    'QUANTILE',
    (args, property) => {
      const column = property();
      const fraction = args.number('QUANTILE');
      if (fraction < 0 || fraction > 1) refuse('Percentage must be between 0.0 and 1.0');
      if (args.remaining > 0) unsupported("QUANTILE's resolution");
      return ofNumbers((numbers) => quantile(numbers, fraction), 'opened')(args, () => column);
    },
  ],
  [
    'COUNT_DISTINCT',
    (_, property) => {
      const column = property();
      return (rows) => distinct(present(rows, column).filter((value) => value !== null)).length;
    },
  ],
  [
    'TOLIST',
    (_, property) => {
      const column = property();
      return (rows) => distinct(present(rows, column).flat());
    },
  ],
]);

export function reducerNamed(name: string, args: Arguments, columns: Columns): Reducer {
  if (/^(COUNT_DISTINCTISH|RANDOM_SAMPLE|HLL|HLL_SUM)$/.test(name)) unsupported(`the reducer ${name}`);
  const factory = FACTORIES.get(name) ?? refuse(`No such reducer: ${name}`);
  const reducer = factory(args, () => columns.required(args.next(name).replace(/^@/, '')));
  args.end();
  return reducer;
}
