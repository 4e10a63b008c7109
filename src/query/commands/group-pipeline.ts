import { formatNumber } from '../../codec/values/number';
import type { Argument } from '../../connection/connection';
import { replyNumber, replyText } from '../../connection/reply';
import { type EntitySchema, type FieldSchema, isMultiValued } from '../../schema/entity-schema';
import type { ServerGroupStep } from '../plan/steps';
import { toByteString } from '../rows/compare';
import type { SortValue } from '../spec/goal';
import type { Figure, Grouping } from '../spec/grouping';
import { cell, isNull, Pipeline, type Row } from './expressions';
import { listGroups } from './list-pipeline';

/** The steps of an FT.AGGREGATE that makes groups, and how to read them. */
export interface Groups {
  readonly steps: Argument[];
  /** Each group's keys and then its figures. A figure is NaN where the server could not work it out. */
  read(rows: readonly Row[]): SortValue[][];
  /** Whether the reply's total is the number of its rows, unless the server has cut them short. */
  readonly givesAll: boolean;
}

type Reader = (row: Row) => SortValue;

const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);

/** Gathers the reducers of one GROUPBY. Their exact values can be asked for only after the last of them. */
class Reducers {
  readonly words: string[] = [];

  constructor(private readonly pipeline: Pipeline) {}

  add(reducer: string, ...args: string[]): string {
    const name = this.pipeline.name();
    this.words.push('REDUCE', reducer, String(args.length), ...args, 'AS', name);
    return `@${name}`;
  }
}

/** A value of a group. Both its functions add steps, and are for after the GROUPBY. */
interface Planned {
  /** The words of a SORTBY that orders the groups by it as the client would, with no value last. */
  sortBy(direction: string): string[];
  reader(): Reader;
}

/** A number that is NaN or an infinity where the group has no values. */
function quantity(pipeline: Pipeline, column: string): Planned {
  return {
    sortBy: (direction) => [pipeline.apply(`abs(${column}) < +inf`), 'DESC', column, direction],
    reader() {
      const exact = pipeline.exact(column);
      return (row) => finite(exact(row));
    },
  };
}

function counted(column: string): Planned {
  return {
    sortBy: (direction) => [column, direction],
    reader: () => (row) => replyNumber(cell(row, column) ?? 0),
  };
}

function plannedFigure(
  schema: EntitySchema,
  step: ServerGroupStep,
  pipeline: Pipeline,
  reducers: Reducers,
  figure: Figure,
): Planned {
  const { reducer, field, share } = figure;
  if (!field) return counted(reducers.add('COUNT'));
  const source = step.columns.get(field)!;
  const value = pipeline.read(source);
  if (reducer === 'countDistinct') return counted(reducers.add('COUNT_DISTINCT', value));
  if (reducer === 'quantile') return quantity(pipeline, reducers.add('QUANTILE', value, formatNumber(share)));
  if (reducer === 'min' || reducer === 'max')
    return quantity(pipeline, reducers.add(reducer.toUpperCase(), value));

  // Shards divide AVG by all their rows, and a shard with no value makes the whole sum NaN.
  const mayBeNull = source.loads && schema.storage === 'json';
  const has = pipeline.apply(mayBeNull ? `exists(${value}) && !${isNull(value)}` : `exists(${value})`);
  const sum = reducers.add(
    'SUM',
    step.hasCase && step.sharded ? pipeline.apply(`case(${has},${value},0)`) : value,
  );
  const size = reducers.add('SUM', has);
  return {
    sortBy(direction) {
      if (reducer === 'avg')
        return [pipeline.apply(`${size} > 0`), 'DESC', pipeline.apply(`${sum} / ${size}`), direction];
      // The sum of no values is NaN, which by its sign falls in with the zeros.
      return [pipeline.apply(`(${sum} > 0) - (${sum} < 0)`), direction, sum, direction];
    },
    reader() {
      const exact = pipeline.exact(sum);
      return (row) => {
        const count = replyNumber(cell(row, size) ?? 0);
        if (count === 0) return reducer === 'sum' ? 0 : undefined;
        return reducer === 'sum' ? exact(row) : exact(row) / count;
      };
    },
  };
}

function plannedKey(pipeline: Pipeline, reducers: Reducers, field: FieldSchema, column: string): Planned {
  // A number is printed with 12 digits. The group's minimum is the same number, and can be read exactly.
  if (field.kind !== 'tag' && field.kind !== 'text' && field.kind !== 'bool')
    return quantity(pipeline, reducers.add('MIN', column));
  const read: Reader = (row) => {
    const key = cell(row, column);
    if (key === undefined) return undefined;
    return field.kind === 'bool'
      ? Number(['1', 'true'].includes(replyText(key)))
      : toByteString(replyText(key));
  };
  return {
    sortBy: (direction) => [pipeline.apply(isNull(column)), 'ASC', column, direction],
    reader: () => read,
  };
}

/** Has the server keep only the first groups. */
function keepTop(pipeline: Pipeline, { keys, top }: Grouping, planned: readonly Planned[]): void {
  if (!top) return;
  const sort = [...new Set([top.by, ...keys.keys()])].flatMap((at, position) =>
    planned[at]!.sortBy(position === 0 ? top.direction.toUpperCase() : 'ASC'),
  );
  pipeline.add(
    'SORTBY',
    String(sort.length),
    ...sort,
    'MAX',
    String(top.limit),
    'LIMIT',
    '0',
    String(top.limit),
  );
}

export function groupPipeline(schema: EntitySchema, step: ServerGroupStep): Groups {
  const { keys, figures } = step.grouping;
  const pipeline = new Pipeline(schema);
  if (step.excluded.length > 0)
    pipeline.filter(step.excluded.map((key) => `${pipeline.key()} != ${pipeline.text(key)}`).join(' && '));
  const columns = keys.map((field) => pipeline.read(step.columns.get(field)!));
  if (keys[0] && isMultiValued(keys[0])) return listGroups(schema, pipeline, keys[0], columns[0]!);

  const reducers = new Reducers(pipeline);
  const planned = [
    ...keys.map((field, at) => plannedKey(pipeline, reducers, field, columns[at]!)),
    ...figures.map((figure) => plannedFigure(schema, step, pipeline, reducers, figure)),
  ];
  // Older engines hash the keys end to end, which puts ('1', '12') with ('11', '2') unless something stands between.
  const parted = columns.flatMap((column, at) =>
    at === 0 ? column : [pipeline.text(`\x01${at}\x01`), column],
  );
  pipeline.add('GROUPBY', String(parted.length), ...parted);
  // One by one, since thousands of measures would overflow the stack as arguments.
  for (const word of reducers.words) pipeline.add(word);
  keepTop(pipeline, step.grouping, planned);
  const readers = planned.map(({ reader }) => reader());
  return {
    steps: pipeline.steps,
    read: (rows) => rows.map((row) => readers.map((read) => read(row))),
    givesAll: !step.grouping.top,
  };
}
