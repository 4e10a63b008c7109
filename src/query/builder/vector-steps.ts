import { embedTexts } from '../../codec/embedder';
import { checkVector, vectorToBytes } from '../../codec/vector';
import { enforceLimit, LIMITS } from '../../limits';
import { COUNT, NON_NEGATIVE, oneOf, POSITIVE, POSITIVE_INTEGER } from '../../options';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import { checkedFor, checkOptions, fieldOfKind, invalidStep } from './arguments';
import type { EntityContext } from '../context';
import type { NearestOptions, WithinOptions } from './query-types';
import type { QueryState, VectorStep } from '../state';

const DEFAULT_K = 10;

const NEAREST_RULES = {
  k: COUNT,
  efRuntime: POSITIVE_INTEGER,
  searchWindowSize: POSITIVE_INTEGER,
  policy: oneOf('batches', 'adhoc', 'adhoc_bf', 'BATCHES', 'ADHOC_BF'),
  batchSize: POSITIVE_INTEGER,
};
const WITHIN_RULES = { distance: NON_NEGATIVE, epsilon: POSITIVE };

const ALGORITHMS_TAKING = {
  efRuntime: ['hnsw'],
  searchWindowSize: ['svs-vamana'],
  epsilon: ['hnsw', 'svs-vamana'],
};

function vectorStep<Options extends object>(
  schema: EntitySchema,
  step: string,
  path: string,
  input: unknown,
  options: Options,
): VectorStep<Options> {
  const field = fieldOfKind(schema, step, path, ['vector']);
  const { algorithm = 'hnsw' } = field.tuning;
  for (const [name, algorithms] of Object.entries(ALGORITHMS_TAKING)) {
    if (Reflect.get(options, name) !== undefined && !algorithms.includes(algorithm)) {
      throw invalidStep(
        step,
        `${name} is for ${algorithms.join(' and ')}, but ${field.label} is ${algorithm}. Leave it out.`,
      );
    }
  }
  if (typeof input === 'string' && input !== '') return { field, vector: input, options };
  const vector = checkedFor(step, `the vector for ${field.label}`, () => checkVector(input, field));
  return { field, vector: vectorToBytes(vector, field.elementType), options };
}

export function nearestStep(
  schema: EntitySchema,
  path: string,
  input: unknown,
  options: NearestOptions,
): QueryState['nearest'] {
  checkOptions('nearest', options, NEAREST_RULES);
  const { k = DEFAULT_K } = options;
  enforceLimit('k', k, LIMITS.k, 'Use within() with stream() for more.');
  return vectorStep(schema, 'nearest', path, input, { ...options, k });
}

export function rangeStep(
  schema: EntitySchema,
  path: string,
  input: unknown,
  options: WithinOptions,
): VectorStep<WithinOptions> {
  checkOptions('within', options, WITHIN_RULES, ['distance']);
  return vectorStep(schema, 'within', path, input, { ...options });
}

export function hasTextVector({ nearest, ranges }: QueryState): boolean {
  return typeof nearest?.vector === 'string' || ranges.some(({ vector }) => typeof vector === 'string');
}

/** The state with each text replaced by its vector. */
export async function embedVectors({ embed, schema }: EntityContext, state: QueryState): Promise<QueryState> {
  async function resolve<Step extends VectorStep<unknown>>(step: Step): Promise<Step> {
    if (typeof step.vector !== 'string') return step;
    const [vector = []] = await embedTexts(embed, schema, step.field, [step.vector], 'query');
    return { ...step, vector: vectorToBytes(vector, step.field.elementType) };
  }
  const [nearest, ranges] = await Promise.all([
    state.nearest && resolve(state.nearest),
    Promise.all(state.ranges.map(resolve)),
  ]);
  return { ...state, nearest, ranges };
}

/** Maps a distance onto 0..1, where the metric has a nearest possible value. */
export function similarityOf({ metric }: FieldOf<'vector'>, distance: number): number | undefined {
  if (metric === 'ip') return undefined;
  return Math.min(1, Math.max(0, metric === 'cosine' ? 1 - distance / 2 : 1 / (1 + distance)));
}

/** The state with zeros for each vector that is still text, so that it can be printed without the hook. */
export function withPlaceholderVectors(state: QueryState): QueryState {
  function blank<Step extends VectorStep<unknown>>(step: Step): Step {
    const { dims, elementType } = step.field;
    return typeof step.vector === 'string'
      ? { ...step, vector: vectorToBytes(new Uint8Array(dims), elementType) }
      : step;
  }
  return { ...state, nearest: state.nearest && blank(state.nearest), ranges: state.ranges.map(blank) };
}
