import { EntityReader } from '../../codec/entity-reader';
import { fractionPaths, parseDocument } from '../../codec/json-lists';
import type { Reply } from '../../connection/connection';
import { replyMap, replyNumber, replyText } from '../../connection/reply';
import { QueryError } from '../../errors';
import type { EntitySchema, FieldSchema, Values } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { distanceName } from '../commands/query-expression';
import type { Hit } from '../builder/query-types';
import { type ResultRow, valueNamed } from '../../connection/search/search-reply';
import { dialectOf, returnedFields } from '../commands/search-command';
import { measuredStep, type QueryState } from '../state';
import { similarityOf } from '../builder/vector-steps';

export type RawHit = Hit<Values>;

export function idOf({ name, prefix }: EntitySchema, key: string): string {
  if (key.startsWith(prefix)) return key.slice(prefix.length);
  throw new QueryError(
    'INVALID_QUERY',
    `The index "${name}" holds the key "${key}", which does not start with "${prefix}". Run db.synchronize() or the migrations.`,
  );
}

/** A row's document: the whole, or put together from a projection's paths. */
function jsonOf(
  key: string,
  pairs: Reply[],
  returned: readonly FieldSchema[] | undefined,
  fractions: ReadonlyMap<string, FieldSchema>,
  listed: boolean,
): unknown {
  const values = replyMap(pairs);
  const textAt = (path: string): string | undefined => values.get(path)?.toString();
  // From dialect 3 on, a value comes in a list of one.
  const unlisted = (text: string): string => (listed && text.startsWith('[') ? text.slice(1, -1) : text);
  const members = returned?.flatMap(({ storedName, jsonPath }) => {
    const text = unlisted(textAt(jsonPath) ?? '');
    return text === '' ? [] : `${JSON.stringify(storedName)}:${text}`;
  });
  const text = members ? `{${members.join(',')}}` : unlisted(replyText(values.get('$')));
  return parseDocument(key, text, fractions, textAt);
}

export function setDistance(hit: RawHit, state: QueryState, distance: number | undefined): void {
  const step = measuredStep(state);
  if (!step || distance === undefined) return;
  hit.distance = distance;
  const similarity = similarityOf(step.field, distance);
  if (similarity !== undefined) hit.similarity = similarity;
}

/** Turns rows into hits, and skips those whose key expired while the query ran. */
export function readHits(context: EntityContext, state: QueryState, rows: readonly ResultRow[]): RawHit[] {
  const { schema } = context;
  const reader = state.projection ? new EntityReader(schema, state.projection) : context.reader;
  const returned = returnedFields(schema, state);
  const fractions = fractionPaths(schema.storage === 'json' ? (state.projection ?? schema.fields) : []);
  const listed = dialectOf(schema, state, context.connection.server.last) >= 3;
  const distance = measuredStep(state) && distanceName(schema);
  const computed = distance ? 2 : 0;

  const hits: RawHit[] = [];
  for (const { key, score, pairs } of rows) {
    if (!pairs || (!returned && pairs.length <= computed)) continue;
    const id = idOf(schema, key);
    const entity =
      schema.storage === 'hash'
        ? reader.fromHash(key, id, pairs)
        : reader.fromJson(key, id, jsonOf(key, pairs, returned, fractions, listed));
    const hit: RawHit = { id, entity };
    if (distance) setDistance(hit, state, replyNumber(valueNamed(pairs, distance)));
    if (score !== undefined) hit.score = score;
    hits.push(hit);
  }
  return hits;
}
