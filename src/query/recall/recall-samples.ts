import { embedTexts } from '../../codec/embedder';
import { checkVector, vectorFromBytes, vectorToBytes } from '../../codec/values/vector';
import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import type { FieldOf } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import { checkedFor, invalidStep, outerField } from '../spec/arguments';
import type { EntityContext } from '../context';
import { KEYS_AT_ONCE } from '../plan/planning';
import { idOf, type Match } from '../rows/match';
import { distanceTo, vectorsOf } from '../rows/vectors';
import { startRun, streamQuery } from '../run/run';
import { idsOnly, keptTo, type QuerySpec } from '../spec/spec';

export interface Measurable {
  readonly match: Match;
  readonly vectors: readonly VectorInput[];
}

/** The matches with their vectors, a batch at a time. Those that have none are left out. */
async function* measurables(
  context: EntityContext,
  spec: QuerySpec,
  field: FieldOf<'vector'>,
): AsyncGenerator<Measurable[]> {
  const projection = [outerField(context.schema, field)];
  for await (const batch of streamQuery(context, { ...spec, projection }, { batchSize: KEYS_AT_ONCE }))
    yield batch
      .map((match) => ({ match: { key: match.key }, vectors: vectorsOf(match, field) }))
      .filter(({ vectors }) => vectors.length > 0);
}

/** Reads every match's vector once, and gives the `k` nearest to each of the questions. */
export async function nearestInClient(
  context: EntityContext,
  spec: QuerySpec,
  field: FieldOf<'vector'>,
  questions: readonly Buffer[],
  k: number,
): Promise<Match[][]> {
  const vectors = questions.map((bytes) => vectorFromBytes(bytes, field, true));
  let nearest = vectors.map((): Match[] => []);
  for await (const batch of measurables(context, spec, field)) {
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

/** Stored vectors from all over the index, the same ones for the same data. */
export async function sampleVectors(
  context: EntityContext,
  spec: QuerySpec,
  field: FieldOf<'vector'>,
  count: number,
): Promise<Measurable[]> {
  const all = await startRun(context).read({ ...idsOnly(spec), limit: Infinity });
  const stride = Math.max(1, Math.floor(all.length / count));
  const samples: Measurable[] = [];
  // Where some entities lack the vector, their neighbours in the list stand in.
  for (let shift = 0; shift < stride && samples.length < count; shift++) {
    const ids = all.filter((_, at) => at % stride === shift).map(({ key }) => idOf(context.schema, key));
    for await (const batch of measurables(context, keptTo(spec, ids), field)) samples.push(...batch);
  }
  if (samples.length === 0)
    throw invalidStep('recall', `no entity has a vector in ${field.label}. Save some first.`);
  const kept = Math.min(count, samples.length);
  return Array.from({ length: kept }, (_, at) => samples[Math.floor((at * samples.length) / kept)]!);
}

/**
 * A stored vector is too easy a question, as it has links of its own to its neighbours. One halfway between
 * two stored vectors is about as hard as a new text's.
 */
export function blends(samples: readonly Measurable[], field: FieldOf<'vector'>): Buffer[] {
  const { elementType, metric } = field;
  const round = VECTOR_ELEMENTS[elementType].integers ? Math.round : Number;
  return samples.map(({ vectors: [first = []] }, at) => {
    const [second = first] = samples[(at * 37 + 11) % samples.length]!.vectors;
    const blend = Array.from(first, (element, i) => round((element + second[i]!) / 2));
    return vectorToBytes(
      metric === 'cosine' && blend.every((element) => element === 0) ? first : blend,
      elementType,
    );
  });
}

/** The caller's own questions, whose texts go to the embed hook in one call. */
export async function questionVectors(
  { embed, schema }: EntityContext,
  field: FieldOf<'vector'>,
  questions: readonly (VectorInput | string)[],
): Promise<Buffer[]> {
  const texts = questions.filter((question) => typeof question === 'string');
  const given = questions
    .filter((question) => typeof question !== 'string')
    .map((vector) => checkedFor('recall', 'each sample', () => checkVector(vector, field)));
  const embedded = texts.length > 0 ? await embedTexts(embed, schema, field, texts, 'query') : [];
  return [...given, ...embedded].map((vector) => vectorToBytes(vector, field.elementType));
}
