import { type Result, valueNamed } from '../../connection/search/search-reply';
import type { ServerFacts } from '../../connection/server/facts';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import type { QueryState } from '../state';
import { distanceName } from './query-expression';
import { isLargeVector, returnedFields, type Window } from './search-command';

// A hash's numbers are exact only where all its fields are asked for, and FT.SEARCH then sends the vectors
// too. FT.AGGREGATE can load them all and write over the vectors before it replies.

/** The large vectors that a KNN query would fetch only to drop them. */
export function unwantedVectors(
  schema: EntitySchema,
  state: QueryState,
  { topology }: ServerFacts,
): FieldSchema[] {
  const { nearest, projection, order, withScores, keys } = state;
  const isPlain = nearest && order.length === 0 && !withScores && !keys;
  if (
    !isPlain ||
    !projection ||
    schema.storage !== 'hash' ||
    topology !== 'single' ||
    returnedFields(schema, state)
  )
    return [];
  return schema.fields.filter((field) => isLargeVector(field) && !projection.includes(field));
}

export function stepsWithout(
  schema: EntitySchema,
  vectors: readonly FieldSchema[],
  { offset, limit }: Window,
): string[] {
  return [
    ...['SORTBY', '2', `@${distanceName(schema)}`, 'ASC', 'LIMIT', String(offset), String(limit)],
    ...['LOAD', '1', '@__key', 'LOAD', '*'],
    ...vectors.flatMap(({ storedName }) => ['APPLY', '0', 'AS', storedName]),
  ];
}

/** The rows as a search would give them. One whose key has expired holds nothing but what the query computed. */
export function asSearchResult(result: Result, vectors: readonly FieldSchema[]): Result {
  for (const row of result.rows) {
    const key = row.pairs && valueNamed(row.pairs, '__key');
    row.key = key?.toString() ?? '';
    if (!key || row.pairs!.length <= 2 * (vectors.length + 2)) row.pairs = null;
  }
  return result;
}
