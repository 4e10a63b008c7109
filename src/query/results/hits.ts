import { EntityReader } from '../../codec/entity-reader';
import { METRES_PER_UNIT } from '../../engine/geo';
import { join } from '../../filter/combine';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { gather } from '../operators/operator';
import { idOf, type Match } from '../rows/match';
import { runQuery, streamQuery } from '../run/run';
import type { Goal } from '../spec/goal';
import type { Hit } from '../spec/query-types';
import { measuredStep, type QuerySpec } from '../spec/spec';
import { similarityOf } from '../spec/vector-steps';
import { addHighlights } from './highlight';
import { addIncludes } from './include';
import { hasUnknownVector, resolveVectors } from './resolve-vectors';

export type RawHit = Hit<Values>;

export interface Found {
  readonly hits: RawHit[];
  /** Where the goal asks for it. */
  readonly total: number;
  /** For a scroll: the match behind each hit. */
  readonly matches: readonly Match[];
}

const readers = new WeakMap<readonly FieldSchema[], EntityReader>();

/** What is read unless the query says otherwise stays an instance of the class. */
function readerFor({ schema, reader }: EntityContext, { projection }: QuerySpec): EntityReader {
  if (!projection) return reader;
  if (projection !== schema.selected) return new EntityReader(schema, projection, 'projection');
  if (!readers.has(projection)) readers.set(projection, new EntityReader(schema, projection, 'instance'));
  return readers.get(projection)!;
}

/** Gives the function that turns the query's matches into hits. */
function hitMaker(context: EntityContext, spec: QuerySpec): (match: Match) => RawHit {
  const reader = readerFor(context, spec);
  const measured = measuredStep(spec)?.field;
  const geo = spec.order.findIndex(({ origin }) => origin);
  const unit = spec.order[geo]?.origin?.unit;
  return ({ key, document, distance, measuredBy = measured, score, values }) => {
    const id = idOf(context.schema, key);
    const hit: RawHit = { id, entity: document ? document.decode(reader, id) : reader.fromHash(key, id, []) };
    if (measuredBy && distance !== undefined) {
      hit.distance = distance;
      const similarity = similarityOf(measuredBy, distance);
      if (similarity !== undefined) hit.similarity = similarity;
    }
    if (spec.withScores && score !== undefined) hit.score = score;
    if (unit && values?.[geo] !== undefined) hit.geoDistance = Number(values[geo]) / METRES_PER_UNIT[unit];
    return hit;
  };
}

/** Adds what the query asks for besides the entities themselves. */
async function completeHits(context: EntityContext, spec: QuerySpec, hits: readonly RawHit[]): Promise<void> {
  if (spec.highlights.length > 0) {
    const filter = join('and', [
      spec.filter,
      ...(spec.fusion?.rankings ?? []).map((ranking) => ranking.filter),
    ]);
    await addHighlights(context.schema, { ...spec, filter }, hits);
  }
  if (spec.includes)
    await addIncludes(
      context,
      spec,
      hits.map(({ entity }) => entity),
    );
}

export async function findHits(context: EntityContext, given: QuerySpec, goal: Goal = {}): Promise<Found> {
  const spec = hasUnknownVector(given) ? await resolveVectors(context, given) : given;
  const hitOf = hitMaker(context, spec);
  const found = await runQuery(context, spec, goal, async (batches, run) => {
    const [hits, matches] = [[] as RawHit[], [] as Match[]];
    for await (const batch of batches) {
      for (const match of batch) if (match.document !== null) hits.push(hitOf(match));
      if (goal.scroll) matches.push(...batch.filter(({ document }) => document !== null));
    }
    return { hits, matches, total: run.total ?? 0 };
  });
  if (spec.includes || spec.highlights.length > 0) await completeHits(context, spec, found.hits);
  return found;
}

export async function countHits(context: EntityContext, given: QuerySpec): Promise<number> {
  const spec = hasUnknownVector(given) ? await resolveVectors(context, given) : given;
  return await runQuery(context, spec, { total: true }, async (batches, run) => {
    await gather(batches);
    return run.total ?? 0;
  });
}

export async function* streamHits(
  context: EntityContext,
  given: QuerySpec,
  batchSize: number,
): AsyncGenerator<RawHit[]> {
  const spec = await resolveVectors(context, given);
  const hitOf = hitMaker(context, spec);
  for await (const batch of streamQuery(context, spec, { batchSize })) {
    const hits = batch.map(hitOf);
    await completeHits(context, spec, hits);
    yield hits;
  }
}
