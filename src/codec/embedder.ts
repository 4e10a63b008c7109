import { messageOf, OrmError } from '../errors';
import { describeValue } from '../options';
import type { EntitySchema, FieldOf } from '../schema/entity-schema';
import type { VectorInput } from '../schema/declarations/property-types';
import { reasonOf } from './bad-value';
import { asDeclared, checkVector } from './values/vector';

/**
 * Turns texts into vectors: one a text, in the same order.
 *
 * @example
 * ```ts
 * const embed: Embed = async (texts) => texts.map((text) => [text.length, 1, 0]);
 * ```
 */
export type Embed = (
  texts: string[],
  context: { entity: string; field: string; dims: number; purpose: 'document' | 'query' },
) => Promise<readonly VectorInput[]> | readonly VectorInput[];

/** Calls the application's hook, and checks all that it returns before any of it is used. */
export async function embedTexts(
  embed: Embed | undefined,
  schema: EntitySchema,
  field: FieldOf<'vector'>,
  texts: string[],
  purpose: 'document' | 'query',
): Promise<VectorInput[]> {
  const failure = (problem: string, options?: { cause: unknown }): OrmError =>
    new OrmError('EMBEDDING_FAILED', `Cannot embed text for ${field.label}: ${problem}`, options);
  if (!embed) throw failure('there is no hook. Pass a vector, or give connect() an embed function.');

  let vectors: unknown;
  try {
    vectors = await embed([...texts], { entity: schema.name, field: field.path, dims: field.dims, purpose });
  } catch (cause) {
    throw failure(`the embed hook threw: ${messageOf(cause)}`, { cause });
  }
  if (!Array.isArray(vectors) || vectors.length !== texts.length) {
    const returned = Array.isArray(vectors) ? `${vectors.length} vectors` : describeValue(vectors);
    throw failure(`the embed hook returned ${returned} for ${texts.length} texts.`);
  }
  try {
    return Array.from(vectors, (vector) =>
      asDeclared(checkVector(vector, field), field.elementType, field.typedArray),
    );
  } catch (error) {
    throw failure(`each vector from the embed hook ${reasonOf(error)}.`);
  }
}
