import { troubleOf } from '../../connection/search/troubles';
import type { ServerFacts } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import { QueryError } from '../../errors';
import { enforceLimit, LIMITS } from '../../limits';
import type { FieldOf } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { diversified } from '../ranking/diversify';
import { countMatches } from '../running/search';
import { type QueryState, unhurried, type VectorStep } from '../state';
import { isCompressed } from './measure-here';
import { listNearest } from './neighbours';
import { isLeftToEngine, withRangesListed } from './ranges';

/** Workers lose an 8-bit vector's norm as they put it in the graph, and no query can make up for that. */
export function refuseLostNorms(fields: readonly FieldOf<'vector'>[], facts: ServerFacts): void {
  if (!facts.workers || !hasFault(facts, 'losesNorms')) return;
  for (const field of fields) {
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

const ALGORITHMS = ['hnsw', 'svs-vamana', 'flat'] as const;

/** The state for an index whose vector fields have another algorithm than the class says. */
function servedBy(state: QueryState, algorithm: (typeof ALGORITHMS)[number]): QueryState {
  const served = <Step extends VectorStep<unknown>>(step: Step): Step => ({
    ...step,
    field: { ...step.field, tuning: { algorithm } },
  });
  return { ...state, nearest: state.nearest && served(state.nearest), ranges: state.ranges.map(served) };
}

async function placedState(context: EntityContext, given: QueryState): Promise<QueryState> {
  const state = given.ranges.every(isLeftToEngine) ? given : await withRangesListed(context, given);
  const { nearest, diversity } = state;
  if (nearest && nearest.options.k > LIMITS.k)
    enforceLimit(
      'The number of neighbours',
      await countMatches(context, unhurried(state)),
      LIMITS.k,
      'Use within() with stream() for more.',
    );
  if (diversity) return { ...state, placed: await diversified(context, state, diversity) };
  if (!nearest?.options.exact) return state;
  return isCompressed(nearest.field)
    ? { ...state, placed: await listNearest(context, state, nearest) }
    : unhurried(state);
}

/**
 * Runs a query whose vector steps the engine may not answer well alone. During a deployment the index can have
 * another algorithm than the class, and refuse its default width: the query is then sent for that one.
 */
export async function settleVectors<T>(
  context: EntityContext,
  state: QueryState,
  run: (state: QueryState) => Promise<T>,
): Promise<T> {
  const fields = [state.nearest ?? [], state.ranges].flat().map(({ field }) => field);
  refuseLostNorms(fields, await context.connection.server.facts());
  for (let attempt = 0; ; attempt++) {
    try {
      return await run(
        await placedState(context, attempt === 0 ? state : servedBy(state, ALGORITHMS[attempt - 1]!)),
      );
    } catch (error) {
      const { efRuntime, searchWindowSize } = state.nearest?.options ?? {};
      const isUsers = (efRuntime ?? searchWindowSize) !== undefined;
      if (troubleOf(error) !== 'vectorOption' || isUsers || attempt === ALGORITHMS.length) throw error;
    }
  }
}
