import type { FieldOf } from '../../schema/entity-schema';
import type { NearestOptions, WithinOptions } from './query-types';
import type { NearestStep, VectorStep } from './spec';

// The engine's own defaults keep 10 candidates, and find from a tenth to three quarters of the true nearest.
// docs/performance.md has the curves that these come from.

/** How far beyond a range that holds many vectors to look. */
const DEFAULT_EPSILON = 0.2;

/** Under a filter the engine walks past several candidates for each hit, and is least sure of the last ones. */
export function defaultWidth(k: number, filtered = false): number {
  return k + Math.max(400 + Math.min(2 * k, 600), filtered ? Math.min(20 * (k - 25), 1500) : 0);
}

/** The option that sets how many candidates a search keeps. A flat index has none. */
export function widthOption({ tuning }: FieldOf<'vector'>): 'efRuntime' | 'searchWindowSize' | undefined {
  if (tuning.algorithm === 'flat') return undefined;
  return tuning.algorithm === 'svs-vamana' ? 'searchWindowSize' : 'efRuntime';
}

export function isApproximate({ field, options }: VectorStep<{ exact?: boolean }>): boolean {
  return !options.exact && widthOption(field) !== undefined;
}

/** The width that the query or the field's declaration gives. */
export function givenWidth({ field, options }: NearestStep): number | undefined {
  const option = widthOption(field);
  return option && (options[option] ?? (field.tuning as NearestOptions)[option]);
}

/** The step's options, with the default width where neither it nor the field has one. */
export function tunedOptions(step: NearestStep, filtered: boolean): NearestOptions {
  const option = widthOption(step.field);
  const { options } = step;
  return option && givenWidth(step) === undefined
    ? { ...options, [option]: defaultWidth(options.k, filtered) }
    : options;
}

export function hasOwnEpsilon({ field, options }: VectorStep<WithinOptions>): boolean {
  return (options.epsilon ?? (field.tuning as Partial<WithinOptions>).epsilon) !== undefined;
}

export function epsilonOf(step: VectorStep<WithinOptions>): number | undefined {
  return isApproximate(step) && !hasOwnEpsilon(step) ? DEFAULT_EPSILON : step.options.epsilon;
}

/** A compressed index keeps no true distance, so that the engine cannot be exact on it. */
export function isCompressed({ tuning }: FieldOf<'vector'>): boolean {
  return 'compression' in tuning;
}
