import { formatPoint } from '../../codec/values/point';
import type { Argument } from '../../connection/connection';
import type { ServerFacts } from '../../connection/server/facts';
import type { EntitySchema } from '../../schema/entity-schema';
import { freeName } from '../builder/arguments';
import type { EntityContext } from '../context';
import { measuredStep, type QueryState } from '../state';
import { distanceName, parameterArguments, queryExpression } from './query-expression';
import { timeoutArguments } from './search-command';

export function aggregateCommand(
  context: EntityContext,
  state: QueryState,
  steps: readonly string[],
  facts: ServerFacts,
): Argument[] {
  const { schema } = context;
  return [
    ...['FT.AGGREGATE', schema.name, queryExpression(schema, state), ...steps],
    ...timeoutArguments(context, state, facts),
    ...parameterArguments(state),
    ...['DIALECT', '2'],
  ];
}

export function withCursor(steps: readonly string[], pageSize: number): string[] {
  return [...steps, 'WITHCURSOR', 'COUNT', String(pageSize)];
}

/** FT.SEARCH sorts by one stored field and by nothing else. */
export function sortsInAggregation({ order }: QueryState): boolean {
  return order.length > 1 || order[0]?.origin !== undefined || order[0]?.foldsHere === true;
}

/** FT.AGGREGATE cannot be kept to a list of keys, and folds the case of ASCII alone. */
export function canAggregate({ keys, excluded, placed, order }: QueryState): boolean {
  return !keys && !excluded && !placed && !order.some(({ foldsHere }) => foldsHere);
}

export function geoDistanceName(schema: EntitySchema, position: number): string {
  return freeName(schema, `__metres${position}`);
}

/** The steps of FT.AGGREGATE that list the keys of the first `max` matches in order. */
export function sortSteps(schema: EntitySchema, state: QueryState, max: number): string[] {
  const load = ['@__key'];
  const apply: string[] = [];
  const sort = state.order.flatMap(({ field, direction, origin }, position) => {
    if (!origin) return [`@${field.attribute}`, direction.toUpperCase()];
    const point = freeName(schema, `__point${position}`);
    load.push(`@${field.attribute}`, 'AS', point);
    apply.push(
      'APPLY',
      `geodistance(@${point},"${formatPoint(origin.point)}")`,
      'AS',
      geoDistanceName(schema, position),
    );
    return [`@${geoDistanceName(schema, position)}`, direction.toUpperCase()];
  });
  const byScore = sort.length === 0 && !measuredStep(state);
  if (sort.length === 0) sort.push(...(byScore ? ['@__score', 'DESC'] : [`@${distanceName(schema)}`, 'ASC']));
  return [
    ...(state.scorer ? ['SCORER', state.scorer] : []),
    ...(byScore || state.withScores ? ['ADDSCORES'] : []),
    ...[
      'LOAD',
      String(load.length),
      ...load,
      ...apply,
      'SORTBY',
      String(sort.length),
      ...sort,
      'MAX',
      String(max),
    ],
    // MAX is clipped to the server's cap in silence, but a LIMIT over it is refused.
    ...['LIMIT', '0', String(max)],
  ];
}

/** The steps that list every match in no order. A group for each, since no cap applies to groups. */
export function everyKeySteps(schema: EntitySchema, state: QueryState): string[] {
  const columns = ['@__key', '@__score', ...(measuredStep(state) ? [`@${distanceName(schema)}`] : [])];
  return [
    ...(state.scorer ? ['SCORER', state.scorer] : []),
    ...['ADDSCORES', 'LOAD', '1', '@__key', 'GROUPBY', String(columns.length), ...columns],
  ];
}
