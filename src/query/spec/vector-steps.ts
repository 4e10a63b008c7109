import { checkId } from '../../codec/values/string';
import { checkVector, vectorToBytes } from '../../codec/values/vector';
import { enforceLimit, LIMITS } from '../../limits';
import { BOOLEAN, COUNT, NON_NEGATIVE, oneOf, POSITIVE, POSITIVE_INTEGER } from '../../options';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import { type NearestStep, type QuerySpec, type VectorStep, withK } from './spec';
import { checkedFor, checkOptions, fieldOfKind, invalidStep } from './arguments';
import type { NearestOptions, WithinOptions } from './query-types';

const DEFAULT_K = 10;

const NEAREST_RULES = {
  k: COUNT,
  efRuntime: POSITIVE_INTEGER,
  searchWindowSize: POSITIVE_INTEGER,
  policy: oneOf('batches', 'adhoc', 'adhoc_bf', 'BATCHES', 'ADHOC_BF'),
  batchSize: POSITIVE_INTEGER,
  exact: BOOLEAN,
};
const WITHIN_RULES = { distance: NON_NEGATIVE, epsilon: POSITIVE, exact: BOOLEAN };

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
  if (step === 'similarTo')
    return { field, vector: { id: checkedFor(step, 'the id', () => checkId(input)) }, options };
  if (typeof input === 'string' && input !== '') return { field, vector: input, options };
  const vector = checkedFor(step, `the vector for ${field.label}`, () => checkVector(input, field), field);
  return { field, vector: vectorToBytes(vector, field.elementType), options };
}

export function nearestStep(
  schema: EntitySchema,
  path: string,
  input: unknown,
  options: NearestOptions,
  step: 'nearest' | 'similarTo' = 'nearest',
): NearestStep {
  checkOptions(step, options, NEAREST_RULES);
  const { k = DEFAULT_K } = options;
  enforceLimit('k', k, LIMITS.k, 'Use within() with stream() for more.');
  return { ...vectorStep(schema, step, path, input, { ...options, k }), openEnded: options.k === undefined };
}

/** The spec with the `k` that its window needs. Under an order of its own, a growing `k` would mix the pages. */
export function withWindowK(spec: QuerySpec): QuerySpec {
  const { nearest, offset, limit, order } = spec;
  if (!nearest?.openEnded || limit === undefined) return spec;
  const k = Math.max(DEFAULT_K, order.length > 0 ? limit : offset + limit);
  // One more than the limit shows whether a larger window would have been filled.
  return { ...spec, nearest: { ...withK(nearest, Math.min(k, LIMITS.k + 1)), openEnded: false } };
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

/** Whether a distance lies within a limit, in the precision that the engine compares in. */
export function isWithinDistance(
  { elementType }: FieldOf<'vector'>,
  distance: number,
  limit: number,
): boolean {
  return elementType === 'float64' ? distance <= limit : Math.fround(distance) <= Math.fround(limit);
}

/** Maps a distance onto 0..1, where the metric has a nearest possible value. */
export function similarityOf({ metric }: FieldOf<'vector'>, distance: number): number | undefined {
  if (metric === 'ip') return undefined;
  return Math.min(1, Math.max(0, metric === 'cosine' ? 1 - distance / 2 : 1 / (1 + distance)));
}

/** The spec with zeros for each vector that is not known yet, so that it can be printed. */
export function withPlaceholderVectors(spec: QuerySpec): QuerySpec {
  function blank<Step extends VectorStep<unknown>>(step: Step): Step {
    const { dims, elementType } = step.field;
    return !Buffer.isBuffer(step.vector)
      ? { ...step, vector: vectorToBytes(new Uint8Array(dims), elementType) }
      : step;
  }
  return { ...spec, nearest: spec.nearest && blank(spec.nearest), ranges: spec.ranges.map(blank) };
}
