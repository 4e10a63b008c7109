import { embedTexts } from '../../codec/embedder';
import { vectorToBytes } from '../../codec/values/vector';
import { NotFoundError } from '../../errors';
import type { FieldOf } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import { invalidStep } from '../builder/arguments';
import type { EntityContext } from '../context';
import { valuesOfMatches } from '../listing/sort-matches';
import { initialState } from '../scope';
import { settleAmong } from '../settling/settle';
import { type QueryState, unranked, type VectorStep, withoutKeys } from '../state';
import { vectorsIn } from './measure-here';

export function hasUnknownVector({ nearest, ranges }: QueryState): boolean {
  return (
    (nearest !== undefined && !Buffer.isBuffer(nearest.vector)) ||
    ranges.some(({ vector }) => !Buffer.isBuffer(vector))
  );
}

async function storedVector(
  context: EntityContext,
  field: FieldOf<'vector'>,
  id: string,
): Promise<VectorInput> {
  const { name, prefix } = context.schema;
  const key = prefix + id;
  const vectors = await settleAmong(context, initialState(context), [key], async (state) => {
    for await (const [found] of valuesOfMatches(context, state, [unranked(key)], [field]))
      if (found) return vectorsIn(found.entity, field);
    return undefined;
  });
  if (!vectors) throw new NotFoundError(`similarTo(): ${name} has no entity with the id "${id}".`);
  if (vectors.length === 1) return vectors[0]!;
  throw invalidStep(
    'similarTo',
    `"${id}" has ${vectors.length} vectors in ${field.label}, and this needs one.`,
  );
}

/** The state with each text, and the entity of `similarTo`, replaced by its vector. That entity is left out. */
export async function resolveVectors(context: EntityContext, state: QueryState): Promise<QueryState> {
  const { embed, schema } = context;
  const sources: string[] = [];
  async function resolve<Step extends VectorStep<unknown>>(step: Step): Promise<Step> {
    const { vector: given, field } = step;
    if (Buffer.isBuffer(given)) return step;
    if (typeof given === 'object') sources.push(schema.prefix + given.id);
    const [vector = []] =
      typeof given === 'string'
        ? await embedTexts(embed, schema, field, [given], 'query')
        : [await storedVector(context, field, given.id)];
    return { ...step, vector: vectorToBytes(vector, field.elementType) };
  }
  const [nearest, ranges] = await Promise.all([
    state.nearest && resolve(state.nearest),
    Promise.all(state.ranges.map(resolve)),
  ]);
  const resolved = { ...state, nearest, ranges };
  return sources.length > 0 ? withoutKeys(resolved, sources) : resolved;
}
