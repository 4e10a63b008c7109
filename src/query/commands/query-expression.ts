import { formatNumber } from '../../codec/number';
import type { Argument } from '../../connection/connection';
import { join } from '../../filter/combine';
import {
  breaksInBatches,
  EVERYTHING,
  withoutInnerExclusions,
  withSoundEstimate,
} from '../../filter/engine-form';
import { fieldReference } from '../../filter/escape';
import { clause, type FilterNode } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import type { EntitySchema } from '../../schema/entity-schema';
import { freeName, invalidStep } from '../builder/arguments';
import { measuredStep, type NearestStep, type QueryState, type VectorStep } from '../state';
import { epsilonOf, tunedOptions, widthOption } from '../vectors/search-width';

export function distanceName(schema: EntitySchema): string {
  return freeName(schema, '__distance');
}

function rangeClauses(schema: EntitySchema, state: QueryState): FilterNode[] {
  return state.ranges.map((range, position) => {
    const { distance } = range.options;
    const epsilon = epsilonOf(range);
    const attributes = [
      ...(range === measuredStep(state) ? [`$YIELD_DISTANCE_AS: ${distanceName(schema)}`] : []),
      ...(epsilon === undefined ? [] : [`$EPSILON: ${formatNumber(epsilon)}`]),
    ];
    const text = `${fieldReference(range.field)}:[VECTOR_RANGE ${formatNumber(distance + 0)} $range${position}]`;
    return clause(attributes.length > 0 ? `${text}=>{${attributes.join('; ')}}` : text);
  });
}

function measuresAll({ field, options }: NearestStep): boolean {
  return options.exact === true && widthOption(field) !== undefined;
}

/** The engine refuses an option that has no effect, so such options are left out. */
function knnOptions(nearest: NearestStep, filter: FilterNode): string {
  const { efRuntime, searchWindowSize, policy, batchSize } = tunedOptions(nearest);
  let text = '';
  if (filter.kind !== 'all') {
    if (measuresAll(nearest) || (policy && policy.toLowerCase() !== 'batches') || breaksInBatches(filter))
      return ' HYBRID_POLICY ADHOC_BF';
    if (policy) text += ' HYBRID_POLICY BATCHES';
    if (batchSize) text += ` BATCH_SIZE ${batchSize}`;
  }
  if (efRuntime) text += ` EF_RUNTIME ${efRuntime}`;
  if (searchWindowSize) text += ` SEARCH_WINDOW_SIZE ${searchWindowSize}`;
  return text;
}

function withRanges(schema: EntitySchema, state: QueryState, filter: FilterNode): FilterNode {
  // A filter that matches nothing must not absorb the range, which names the distance to sort by.
  return join('and', [
    ...rangeClauses(schema, state),
    filter.kind === 'none' ? clause(queryText(filter)) : filter,
  ]);
}

/** The filter with the vector steps around it. */
export function queryExpression(schema: EntitySchema, state: QueryState): string {
  const { nearest, ranges } = state;
  // Only a KNN with a filter can be told to measure every match.
  const isBare = state.filter.kind === 'all' || state.filter.kind === 'dropped';
  const plain = nearest && measuresAll(nearest) && isBare ? EVERYTHING : withoutInnerExclusions(state.filter);
  const filter = ranges.length > 0 ? withRanges(schema, state, plain) : plain;
  if (!nearest) return queryText(filter);
  const knn = `KNN ${nearest.options.k} ${fieldReference(nearest.field)} $vector${knnOptions(nearest, filter)}`;
  return `${filter.kind === 'all' ? '*' : `(${queryText(withSoundEstimate(filter))})`}=>[${knn} AS ${distanceName(schema)}]`;
}

function bytesOf({ vector }: VectorStep<unknown>): Buffer {
  if (Buffer.isBuffer(vector)) return vector;
  const what = typeof vector === 'string' ? 'text, which is embedded' : 'an id, whose vector is read';
  throw invalidStep('toCommand', `the vector is still ${what} only when the query runs.`);
}

/** The PARAMS that `queryExpression` refers to. */
export function parameterArguments({ nearest, ranges }: QueryState): Argument[] {
  const parameters = ranges.flatMap((range, position): Argument[] => [`range${position}`, bytesOf(range)]);
  if (nearest) parameters.push('vector', bytesOf(nearest));
  return parameters.length > 0 ? ['PARAMS', String(parameters.length), ...parameters] : [];
}
