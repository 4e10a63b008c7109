import { embedTexts } from '../../codec/embedder';
import { vectorToBytes } from '../../codec/values/vector';
import { NotFoundError } from '../../errors';
import { shorten } from '../../options';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { FieldOf } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { vectorsOf } from '../rows/vectors';
import { startRun } from '../run/run';
import { invalidStep, outerField } from '../spec/arguments';
import { initialSpec } from '../spec/scope';
import { keptTo, type QuerySpec, type VectorStep, withoutId } from '../spec/spec';

export function hasUnknownVector({ nearest, ranges, fusion }: QuerySpec): boolean {
  const isUnknown = (step: VectorStep<unknown> | undefined): boolean =>
    step !== undefined && !Buffer.isBuffer(step.vector);
  return (
    isUnknown(nearest) ||
    ranges.some(isUnknown) ||
    (fusion?.rankings.some((ranking) => isUnknown(ranking.nearest)) ?? false)
  );
}

async function storedVector(
  context: EntityContext,
  field: FieldOf<'vector'>,
  id: string,
): Promise<VectorInput> {
  const { schema } = context;
  const [match] = await startRun(context).read({
    ...keptTo(initialSpec(context), [id]),
    projection: [outerField(schema, field)],
  });
  if (!match)
    throw new NotFoundError(`similarTo(): ${schema.name} has no entity with the id "${shorten(id)}".`);
  const vectors = vectorsOf(match, field);
  if (vectors.length === 1) return vectors[0]!;
  throw invalidStep(
    'similarTo',
    `"${shorten(id)}" has ${vectors.length} vectors in ${field.label}, and this needs one.`,
  );
}

/** The query with each text, and the entity of `similarTo`, replaced by its vector. That entity is left out. */
export async function resolveVectors(context: EntityContext, spec: QuerySpec): Promise<QuerySpec> {
  const { embed, schema } = context;
  async function resolve<Step extends VectorStep<unknown>>(step: Step): Promise<Step> {
    const { vector: given, field } = step;
    if (Buffer.isBuffer(given)) return step;
    const [vector = []] =
      typeof given === 'string'
        ? await embedTexts(embed, schema, field, [given], 'query')
        : [await storedVector(context, field, given.id)];
    return { ...step, vector: vectorToBytes(vector, field.elementType) };
  }
  const [nearest, ranges, rankings] = await Promise.all([
    spec.nearest && resolve(spec.nearest),
    Promise.all(spec.ranges.map(resolve)),
    Promise.all(
      (spec.fusion?.rankings ?? []).map(async (one) =>
        one.nearest ? { ...one, nearest: await resolve(one.nearest) } : one,
      ),
    ),
  ]);
  const resolved = { ...spec, nearest, ranges, fusion: spec.fusion && { ...spec.fusion, rankings } };
  const source = spec.nearest?.vector;
  return typeof source === 'object' && 'id' in source ? withoutId(resolved, source.id) : resolved;
}
