import { formatNumber } from '../../codec/values/number';
import type { Argument } from '../../connection/connection';
import { join } from '../../filter/combine';
import {
  breaksInBatches,
  withoutInnerExclusions,
  withoutWildcard,
  withSoundEstimate,
} from '../../filter/engine-form';
import { fieldReference } from '../../filter/escape';
import { clause, type FilterNode } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import type { EntitySchema } from '../../schema/entity-schema';
import type { Request } from '../plan/steps';
import { freeName, invalidStep } from '../spec/arguments';
import { measuredStep, type NearestStep, type VectorStep } from '../spec/spec';
import { epsilonOf, tunedOptions, widthOption } from '../spec/search-width';

export function distanceName(schema: EntitySchema): string {
  return freeName(schema, '__distance');
}

function rangeClauses(schema: EntitySchema, request: Request): FilterNode[] {
  return request.ranges.map((range, position) => {
    const { distance } = range.options;
    const epsilon = epsilonOf(range);
    const attributes = [
      ...(range === measuredStep(request) ? [`$YIELD_DISTANCE_AS: ${distanceName(schema)}`] : []),
      ...(epsilon === undefined ? [] : [`$EPSILON: ${formatNumber(epsilon)}`]),
    ];
    const text = `${fieldReference(range.field)}:[VECTOR_RANGE ${formatNumber(distance + 0)} $range${position}]`;
    return clause(attributes.length > 0 ? `${text}=>{${attributes.join('; ')}}` : text);
  });
}

/** Whether KNN must measure every match, and not walk the index. */
function measuresAll({ field, options: { exact, policy } }: NearestStep, filter: FilterNode): boolean {
  if (exact && widthOption(field)) return true;
  return filter.kind !== 'all' && ((policy && policy.toLowerCase() !== 'batches') || breaksInBatches(filter));
}

/** The engine refuses an option that has no effect, so such options are left out. */
function knnOptions(nearest: NearestStep, filter: FilterNode): string {
  const filtered = filter.kind !== 'all';
  const { efRuntime, searchWindowSize, policy, batchSize } = tunedOptions(nearest, filtered);
  let text = '';
  if (filtered && policy) text += ' HYBRID_POLICY BATCHES';
  if (filtered && batchSize) text += ` BATCH_SIZE ${batchSize}`;
  if (efRuntime) text += ` EF_RUNTIME ${efRuntime}`;
  if (searchWindowSize) text += ` SEARCH_WINDOW_SIZE ${searchWindowSize}`;
  return text;
}

function withRanges(schema: EntitySchema, request: Request, filter: FilterNode): FilterNode {
  // A filter that matches nothing must not absorb the range, which names the distance to sort by.
  return join('and', [
    ...rangeClauses(schema, request),
    filter.kind === 'none' ? clause(queryText(filter)) : filter,
  ]);
}

/** The filter with the vector steps around it. */
export function queryExpression(schema: EntitySchema, request: Request): string {
  const { nearest, ranges } = request;
  const plain = withoutInnerExclusions(request.filter);
  const filter = ranges.length > 0 ? withRanges(schema, request, plain) : plain;
  if (!nearest) return queryText(filter);
  const adhoc = measuresAll(nearest, filter);
  const sent = adhoc && widthOption(nearest.field) ? withoutWildcard(filter) : filter;
  const options = adhoc ? ' HYBRID_POLICY ADHOC_BF' : knnOptions(nearest, filter);
  const knn = `KNN ${nearest.options.k} ${fieldReference(nearest.field)} $vector${options}`;
  return `${sent.kind === 'all' ? '*' : `(${queryText(withSoundEstimate(sent))})`}=>[${knn} AS ${distanceName(schema)}]`;
}

function bytesOf({ vector }: VectorStep<unknown>): Buffer {
  if (Buffer.isBuffer(vector)) return vector;
  const what = typeof vector === 'string' ? 'text, which is embedded' : 'an id, whose vector is read';
  throw invalidStep('toCommand', `the vector is still ${what} only when the query runs.`);
}

/** The PARAMS that `queryExpression` refers to. */
function parameterArguments({ nearest, ranges }: Request): Argument[] {
  const parameters = ranges.flatMap((range, position): Argument[] => [`range${position}`, bytesOf(range)]);
  if (nearest) parameters.push('vector', bytesOf(nearest));
  return parameters.length > 0 ? ['PARAMS', String(parameters.length), ...parameters] : [];
}

/** What every command of a request ends with. */
export function closingArguments(request: Request, dialect: number): Argument[] {
  const timeout = request.timeout === undefined ? [] : ['TIMEOUT', String(request.timeout)];
  return [...timeout, ...parameterArguments(request), 'DIALECT', String(dialect)];
}

export function explainCommand(schema: EntitySchema, request: Request): Argument[] {
  const untimed = { ...request, timeout: undefined };
  return [
    'FT.EXPLAIN',
    request.index,
    queryExpression(schema, request),
    ...closingArguments(untimed, request.dialect),
  ];
}

export function aggregateCommand(
  schema: EntitySchema,
  request: Request,
  steps: readonly Argument[],
): Argument[] {
  return [
    'FT.AGGREGATE',
    request.index,
    queryExpression(schema, request),
    ...steps,
    ...closingArguments(request, 2),
  ];
}
