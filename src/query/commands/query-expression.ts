import { formatNumber } from '../../codec/number';
import type { Argument } from '../../connection/connection';
import type { ServerFacts } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import { QueryError } from '../../errors';
import { join } from '../../filter/combine';
import { breaksInBatches, withoutInnerExclusions, withSoundEstimate } from '../../filter/engine-form';
import { fieldReference } from '../../filter/escape';
import { clause, type FilterNode } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import type { EntitySchema } from '../../schema/entity-schema';
import { freeName, invalidStep } from '../builder/arguments';
import type { NearestOptions } from '../builder/query-types';
import { measuredStep, type QueryState, type VectorStep } from '../state';

export function distanceName(schema: EntitySchema): string {
  return freeName(schema, '__distance');
}

function rangeClauses(schema: EntitySchema, state: QueryState): FilterNode[] {
  return state.ranges.map((range, position) => {
    const { distance, epsilon } = range.options;
    const attributes = [
      ...(range === measuredStep(state) ? [`$YIELD_DISTANCE_AS: ${distanceName(schema)}`] : []),
      ...(epsilon === undefined ? [] : [`$EPSILON: ${formatNumber(epsilon)}`]),
    ];
    const text = `${fieldReference(range.field)}:[VECTOR_RANGE ${formatNumber(distance + 0)} $range${position}]`;
    return clause(attributes.length > 0 ? `${text}=>{${attributes.join('; ')}}` : text);
  });
}

/** The engine refuses an option that has no effect, so such options are left out. */
function knnOptions(options: NearestOptions, filter: FilterNode): string {
  const { efRuntime, searchWindowSize, policy, batchSize } = options;
  let text = '';
  if (filter.kind !== 'all') {
    if ((policy && policy.toLowerCase() !== 'batches') || breaksInBatches(filter))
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
  const plain = withoutInnerExclusions(state.filter);
  const filter = ranges.length > 0 ? withRanges(schema, state, plain) : plain;
  if (!nearest) return queryText(filter);
  const knn = `KNN ${nearest.options.k} ${fieldReference(nearest.field)} $vector${knnOptions(nearest.options, filter)}`;
  return `${filter.kind === 'all' ? '*' : `(${queryText(withSoundEstimate(filter))})`}=>[${knn} AS ${distanceName(schema)}]`;
}

/** Workers lose an 8-bit vector's norm as they put it in the graph, and no query can make up for that. */
export function refuseLostNorms({ nearest, ranges }: QueryState, facts: ServerFacts): void {
  if (!facts.workers || !hasFault(facts, 'losesNorms')) return;
  for (const { field } of nearest ? [nearest, ...ranges] : ranges) {
    const { metric, tuning } = field;
    if ((tuning.algorithm ?? 'hnsw') !== 'hnsw' || metric !== 'cosine' || !field.elementType.endsWith('int8'))
      continue;
    throw new QueryError(
      'UNSUPPORTED',
      `With worker threads, Redis 8.0 gives wrong cosine distances for ${field.path}, an HNSW index of 8-bit vectors. ` +
        "Use Redis 8.2 or later, or algorithm: 'flat', or restart the server with search-workers 0.",
    );
  }
}

function bytesOf({ vector }: VectorStep<unknown>): Buffer {
  if (typeof vector === 'string')
    throw invalidStep('toCommand', 'the vector is still text, which is embedded only when the query runs.');
  return vector;
}

/** The PARAMS that `queryExpression` refers to. */
export function parameterArguments({ nearest, ranges }: QueryState): Argument[] {
  const parameters = ranges.flatMap((range, position): Argument[] => [`range${position}`, bytesOf(range)]);
  if (nearest) parameters.push('vector', bytesOf(nearest));
  return parameters.length > 0 ? ['PARAMS', String(parameters.length), ...parameters] : [];
}
