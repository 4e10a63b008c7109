import { vectorDistance } from '../../engine/vector-distance';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { FieldOf } from '../../schema/entity-schema';
import type { Match } from './match';

/** A loaded match's vectors: several, for a field in an array of objects. */
export function vectorsOf({ document }: Match, field: FieldOf<'vector'>): VectorInput[] {
  return (document?.values(field) ?? []) as VectorInput[];
}

export function distanceTo(
  { metric }: FieldOf<'vector'>,
  vectors: readonly VectorInput[],
  other: VectorInput,
): number {
  return Math.min(...vectors.map((vector) => vectorDistance(metric, vector, other)));
}
