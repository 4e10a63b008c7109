import { vectorFromBytes } from '../../codec/values/vector';
import { vectorDistance } from '../../engine/vector-distance';
import type { FieldOf, FieldSchema, Values } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { EntityContext } from '../context';
import { everyMatch } from '../listing/list-matches';
import { valuesOfMatches } from '../listing/sort-matches';
import { membersAt } from '../reading/members';
import { type Match, type QueryState, unhurried } from '../state';

export interface Measurable {
  readonly match: Match;
  /** Several, for a field in an array of objects. */
  readonly vectors: readonly VectorInput[];
}

export function vectorsIn(entity: Values, field: FieldSchema): VectorInput[] {
  return membersAt(entity, field) as VectorInput[];
}

/** The matches with their vectors in a field, a batch at a time. Those that have none are left out. */
export async function* vectorsOfMatches(
  context: EntityContext,
  state: QueryState,
  matches: readonly Match[],
  field: FieldOf<'vector'>,
): AsyncGenerator<Measurable[]> {
  for await (const batch of valuesOfMatches(context, state, matches, [field]))
    yield batch
      .map(({ match, entity }) => ({ match, vectors: vectorsIn(entity, field) }))
      .filter(({ vectors }) => vectors.length > 0);
}

export function distanceTo(
  { metric }: FieldOf<'vector'>,
  vectors: readonly VectorInput[],
  other: VectorInput,
): number {
  return Math.min(...vectors.map((vector) => vectorDistance(metric, vector, other)));
}

/** A compressed index keeps no true distance, so that the engine cannot be exact on it. */
export function isCompressed({ tuning }: FieldOf<'vector'>): boolean {
  return 'compression' in tuning;
}

/** Reads every match's vector, and gives the `k` nearest to each of the `queries`. */
export async function nearestHere(
  context: EntityContext,
  given: QueryState,
  field: FieldOf<'vector'>,
  queries: readonly Buffer[],
  k: number,
): Promise<Match[][]> {
  const state = unhurried({ ...given, nearest: undefined });
  const vectors = queries.map((bytes) => vectorFromBytes(bytes, field, true));
  let nearest = vectors.map((): Match[] => []);
  for await (const batch of vectorsOfMatches(context, state, await everyMatch(context, state), field)) {
    nearest = nearest.map((best, at) =>
      best
        .concat(
          batch.map((one) => ({ ...one.match, distance: distanceTo(field, one.vectors, vectors[at]!) })),
        )
        .sort((a, b) => a.distance! - b.distance!)
        .slice(0, k),
    );
  }
  return nearest;
}
