import { formatPoint } from '../../codec/values/point';
import type { Argument, Reply } from '../../connection/connection';
import { replyNumber, replyText } from '../../connection/reply';
import { type EntitySchema, holdsStrings } from '../../schema/entity-schema';
import { isComputed } from '../plan/sorts';
import type { Column, Request, SortColumn, SortedStep } from '../plan/steps';
import { asciiStart, sortString } from '../rows/compare';
import type { Match } from '../rows/match';
import type { SortValue } from '../spec/goal';
import { measuredStep, type SortKey } from '../spec/spec';
import { cell, isNull, Pipeline, type Row } from './expressions';
import { distanceName } from './query-expression';

/** The steps of an FT.AGGREGATE that lists keys, and how to read its rows. */
export interface Listing {
  readonly steps: Argument[];
  /** Undefined for a document that expired before the server could read its key. */
  read(row: Row): Match | undefined;
  /** Whether the row has a value that the server cannot put in its place. Such rows come first. */
  isOdd(row: Row): boolean;
}

/** A sort key in a pipeline. */
interface Sorted {
  readonly key: SortColumn;
  /** The stored value, which may not exist. */
  readonly stored: string;
  /** For a computed value: whether there is a stored one. */
  readonly has?: string;
  /** What is compared. */
  readonly value: string;
}

/** The only capitals outside ASCII whose lower case starts inside it. */
const FOLDS_INTO_ASCII = ['\u0130', '\u212a'];

/** A sort value from the server's spelling of it. */
export function sortValueFrom(key: SortKey, printed: Buffer | string): SortValue {
  const text = printed.toString();
  if (key.field.kind === 'bool') return Number(text === 'true' || text === '1');
  if (!holdsStrings(key.field)) return replyNumber(text);
  return sortString(text, key);
}

function addKey(pipeline: Pipeline, key: SortColumn, { hasCase, sharded }: SortedStep): Sorted {
  const stored = pipeline.read(key);
  if (!isComputed(key, sharded)) return { key, stored, value: stored };
  const lowered = key.folds === 'ignoreCase' ? `lower(${stored})` : stored;
  const [value, none] = key.origin
    ? [`geodistance(${stored},"${formatPoint(key.origin.point)}")`, '0']
    : [lowered, '""'];
  const has = pipeline.apply(`exists(${stored})`);
  return { key, stored, has, value: pipeline.apply(hasCase ? `case(${has},${value},${none})` : value) };
}

function oddness({ storage }: EntitySchema, { key, stored }: Sorted): string[] {
  const tests = [
    ...(key.loads && storage === 'json' ? [isNull(stored)] : []),
    ...(key.folds === 'ignoreCase'
      ? FOLDS_INTO_ASCII.map((letter) => `contains(to_str(${stored}),"${letter}")`)
      : []),
  ];
  return tests.map((test) => `(exists(${stored}) && ${test})`);
}

/** An expression for the rows that come after these values. `tied` says it for those that have the same. */
function comesAfter(
  pipeline: Pipeline,
  schema: EntitySchema,
  keys: readonly Sorted[],
  values: readonly SortValue[],
  tied: string,
): string {
  const [sorted, ...rest] = keys;
  if (!sorted) return tied;
  const { key, stored, value: column } = sorted;
  const [value, ...later] = values;
  const ifTied = (): string => comesAfter(pipeline, schema, rest, later, tied);
  if (value === undefined) return `(!exists(${stored}) && ${ifTied()})`;

  const isAscending = key.direction === 'asc';
  const start = key.folds === 'ignoreCase' ? asciiStart(value) : undefined;
  // The engine cannot order what follows that start, so all such rows are kept.
  if (start !== undefined)
    return `((!exists(${stored})) || ${column} ${isAscending ? '>=' : '<='} ${pipeline.literal(start + (isAscending ? '\x80' : '\xff'))})`;
  const isSpelt = key.field.kind === 'bool' && schema.storage === 'json' && !key.loads;
  const literal = pipeline.literal(isSpelt ? String(value === 1) : value);
  return `((!exists(${stored})) || ${column} ${isAscending ? '>' : '<'} ${literal} || (${column} == ${literal} && ${ifTied()}))`;
}

/** A distance is printed with 12 digits, so the true one may be this much less. */
function justBelow(distance: number): number {
  return distance - Math.abs(distance) * 1e-10;
}

function scoreSteps({ scorer }: Request, addsScores: boolean): string[] {
  return [...(scorer ? ['SCORER', scorer] : []), ...(addsScores ? ['ADDSCORES'] : [])];
}

function matchFrom(row: Row, distance: string, values?: SortValue[]): Match | undefined {
  const key = row.get('__key') ?? null;
  const number = (value: Reply | undefined): number | undefined =>
    value === undefined ? undefined : replyNumber(value);
  if (key === null) return undefined;
  return {
    key: replyText(key),
    score: number(cell(row, '@__score')),
    distance: number(cell(row, distance)),
    values,
  };
}

/** A group for each row, since only a reducer gives a number that can be read exactly and may be missing. */
function exactValues(
  pipeline: Pipeline,
  keys: readonly Sorted[],
  carried: readonly string[],
): ((row: Row) => SortValue)[] {
  const reduce = (reducer: string, column: string, name = pipeline.name()): string => {
    pipeline.add('REDUCE', reducer, '1', column, 'AS', name);
    return `@${name}`;
  };
  const isNumber = ({ key }: Sorted): boolean => !holdsStrings(key.field) && key.field.kind !== 'bool';
  pipeline.add('GROUPBY', '1', '@__key');
  for (const column of carried) reduce('FIRST_VALUE', column, column.slice(1));
  const reduced = keys.map((one) =>
    reduce(isNumber(one) ? 'MIN' : 'FIRST_VALUE', one.key.folds === 'ignoreCase' ? one.stored : one.value),
  );
  const had = keys.map((one) => one.has && reduce('FIRST_VALUE', one.has));
  return keys.map((one, at) => {
    const column = reduced[at]!;
    const exact = isNumber(one) && pipeline.exact(column);
    return (row) => {
      const value = exact ? exact(row) : cell(row, column);
      if (value === undefined || (had[at] && String(cell(row, had[at])) === '0')) return undefined;
      if (typeof value === 'number') return Number.isFinite(value) ? value : undefined;
      return sortValueFrom(one.key, value as Buffer | string);
    };
  });
}

/** Lists the keys of a window of the matches, in order. `keysFirst` reads each match's key before the sort. */
export function sortListing(schema: EntitySchema, step: SortedStep, keysFirst = step.byKey): Listing {
  const { request, from, to, byKey, offset, limit } = step;
  const pipeline = new Pipeline(schema);
  const distance = `@${distanceName(schema)}`;
  if (keysFirst) pipeline.key();
  const keys = step.columns.map((key) => addKey(pipeline, key, step));
  const oddities = keys.flatMap((one) => oddness(schema, one));
  const odd = oddities.length > 0 ? [pipeline.apply(oddities.join(' || '))] : [];

  const laterKey = from && byKey ? `@__key > ${pipeline.text(from.key)}` : '1';
  const byDistance = keys.length === 0 && measuredStep(request) !== undefined;
  const kept = [
    ...(from && !byDistance ? [comesAfter(pipeline, schema, keys, from.values, laterKey)] : []),
    ...(from && byDistance
      ? [`${distance} >= ${pipeline.literal(justBelow(from.values[0] as number))}`]
      : []),
    ...(to ? [`(!${comesAfter(pipeline, schema, keys, to, '0')})`] : []),
  ];
  if (kept.length > 0) pipeline.filter([...odd, `(${kept.join(' && ')})`].join(' || '));

  const sort = [
    ...odd.flatMap((column) => [column, 'DESC']),
    ...keys.flatMap(({ key, value, has }) => [
      ...(has ? [has, 'DESC'] : []),
      value,
      key.direction.toUpperCase(),
    ]),
    ...(byKey ? ['@__key', 'ASC'] : []),
  ];
  const byScore = sort.length === 0 && !measuredStep(request);
  if (sort.length === 0) sort.push(...(byScore ? ['@__score', 'DESC'] : [distance, 'ASC']));
  // MAX is clipped to the server's cap in silence, but a LIMIT over it is refused.
  pipeline.add(
    'SORTBY',
    String(sort.length),
    ...sort,
    'MAX',
    String(offset + limit),
    'LIMIT',
    String(offset),
    String(limit),
  );
  if (!keysFirst) pipeline.add('LOAD', '1', '@__key');

  const carried = [
    ...odd,
    ...(request.withScores ? ['@__score'] : []),
    ...(measuredStep(request) ? [distance] : []),
  ];
  const distanceOf = (row: Row): number => replyNumber(cell(row, distance) ?? NaN);
  const readers = byDistance
    ? [distanceOf]
    : step.withValues && keys.length > 0
      ? exactValues(pipeline, keys, carried)
      : keys.map(
          ({ key, value }) =>
            (row: Row) =>
              key.origin ? replyNumber(cell(row, value) ?? NaN) : undefined,
        );
  return {
    steps: [...scoreSteps(request, byScore || request.withScores), ...pipeline.steps],
    read: (row) =>
      matchFrom(
        row,
        distance,
        readers.map((read) => read(row)),
      ),
    isOdd: (row) => odd.some((column) => String(cell(row, column)) === '1'),
  };
}

/** Lists every match in no order. A group for each, since no cap on results applies to groups. */
export function groupListing(schema: EntitySchema, request: Request): Listing {
  const distance = `@${distanceName(schema)}`;
  const columns = ['@__key', '@__score', ...(measuredStep(request) ? [distance] : [])];
  return {
    steps: [
      ...scoreSteps(request, true),
      'LOAD',
      '1',
      '@__key',
      'GROUPBY',
      String(columns.length),
      ...columns,
    ],
    read: (row) => matchFrom(row, distance),
    isOdd: () => false,
  };
}

/** Lists the matches for which a column is null, among the first `sample` of them or all. */
export function nullListing(schema: EntitySchema, column: Column, sample: number | undefined): Listing {
  const pipeline = new Pipeline(schema);
  const value = pipeline.read(column);
  pipeline.filter(`(!exists(${value})) || ${isNull(value)}`);
  return {
    steps: [
      ...(sample === undefined ? [] : ['LIMIT', '0', String(sample)]),
      ...pipeline.steps,
      'LOAD',
      '1',
      '@__key',
    ],
    read: (row) => matchFrom(row, ''),
    isOdd: () => false,
  };
}
