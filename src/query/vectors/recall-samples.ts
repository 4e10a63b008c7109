import { embedTexts } from '../../codec/embedder';
import { checkVector, vectorToBytes } from '../../codec/values/vector';
import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import type { FieldOf } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import { checkedFor, invalidStep } from '../builder/arguments';
import type { EntityContext } from '../context';
import { matchBatches } from '../listing/match-batches';
import { KEYS_AT_ONCE } from '../running/load-rows';
import type { Match, QueryState } from '../state';
import { type Measurable, vectorsOfMatches } from './measure-here';

/** Stored vectors from all over the index, the same ones for the same data. */
export async function sampleVectors(
  context: EntityContext,
  state: QueryState,
  field: FieldOf<'vector'>,
  count: number,
): Promise<Measurable[]> {
  const all: Match[] = [];
  for await (const matches of matchBatches(context, state, KEYS_AT_ONCE)) all.push(...matches);
  const stride = Math.max(1, Math.floor(all.length / count));
  const samples: Measurable[] = [];
  // Where some entities lack the vector, their neighbours in the list stand in.
  for (let shift = 0; shift < stride && samples.length < count; shift++) {
    const picked = all.filter((_, at) => at % stride === shift);
    for await (const batch of vectorsOfMatches(context, state, picked, field)) samples.push(...batch);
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
