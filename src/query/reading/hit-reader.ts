import { EntityReader } from '../../codec/entity-reader';
import type { Reply } from '../../connection/connection';
import { replyNumber, replyText } from '../../connection/reply';
import { type ResultRow, valueNamed } from '../../connection/search/search-reply';
import { QueryError } from '../../errors';
import type { EntitySchema, FieldSchema, Values } from '../../schema/entity-schema';
import type { Hit } from '../builder/query-types';
import { similarityOf } from '../builder/vector-steps';
import { distanceName } from '../commands/query-expression';
import { returnedFields } from '../commands/search-command';
import type { EntityContext } from '../context';
import { measuredStep, type QueryState } from '../state';

export type RawHit = Hit<Values>;

export function idOf({ name, prefix }: EntitySchema, key: string): string {
  if (key.startsWith(prefix)) return key.slice(prefix.length);
  throw new QueryError(
    'INVALID_QUERY',
    `The index "${name}" holds the key "${key}", which does not start with "${prefix}". Run db.synchronize() or the migrations.`,
  );
}

/** Puts together the document that a projection's paths came from. Each value comes in a list of one. */
function jsonFromPaths(pairs: Reply[], fields: readonly FieldSchema[]): Values {
  const document: Values = {};
  for (let at = 0; at < pairs.length; at += 2) {
    const name = replyText(pairs[at]);
    const field = fields.find(({ jsonPath }) => jsonPath === name);
    if (field) document[field.storedName] = (JSON.parse(replyText(pairs[at + 1])) as unknown[])[0];
  }
  return document;
}

/** The text of a row's whole JSON document, which from dialect 3 on comes in a list of one. */
export function documentText(pairs: Reply[], { dialect }: QueryState): string {
  const text = replyText(valueNamed(pairs, '$'));
  return dialect >= 3 ? text.slice(1, -1) : text;
}

export function setDistance(hit: RawHit, state: QueryState, distance: number | undefined): void {
  const step = measuredStep(state);
  if (!step || distance === undefined) return;
  hit.distance = distance;
  const similarity = similarityOf(step.field, distance);
  if (similarity !== undefined) hit.similarity = similarity;
}

/** What is read unless the query says otherwise stays an instance of the class. */
function readerFor({ schema, reader }: EntityContext, { projection }: QueryState): EntityReader {
  if (!projection) return reader;
  return new EntityReader(schema, projection, projection === schema.selected ? 'instance' : 'projection');
}

/** Turns rows into hits, and skips those whose key expired while the query ran. */
export function readHits(context: EntityContext, state: QueryState, rows: readonly ResultRow[]): RawHit[] {
  const { schema } = context;
  const reader = readerFor(context, state);
  const returned = returnedFields(schema, state);
  const distance = measuredStep(state) && distanceName(schema);
  const computed = distance ? 2 : 0;

  const hits: RawHit[] = [];
  for (const { key, score, pairs } of rows) {
    if (!pairs || (!returned && pairs.length <= computed)) continue;
    const id = idOf(schema, key);
    const entity =
      schema.storage === 'hash'
        ? reader.fromHash(key, id, pairs)
        : reader.fromJson(
            key,
            id,
            returned ? jsonFromPaths(pairs, returned) : JSON.parse(documentText(pairs, state)),
          );
    const hit: RawHit = { id, entity };
    if (distance) setDistance(hit, state, replyNumber(valueNamed(pairs, distance)));
    if (score !== undefined) hit.score = score;
    hits.push(hit);
  }
  return hits;
}
