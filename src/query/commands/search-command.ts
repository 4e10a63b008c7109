import type { Argument } from '../../connection/connection';
import type { RowLayout } from '../../connection/search/search-reply';
import type { EntitySchema } from '../../schema/entity-schema';
import type { Request, SearchStep } from '../plan/steps';
import { measuredStep } from '../spec/spec';
import { aggregateCommand, closingArguments, distanceName, queryExpression } from './query-expression';

/** What shapes an FT.SEARCH. */
export type Search = Pick<SearchStep, 'request' | 'offset' | 'limit'> &
  Partial<Pick<SearchStep, 'sort' | 'withSortKeys' | 'counts' | 'blanked'>> &
  Pick<SearchStep, 'content'>;

export function layoutOf({ request, content, withSortKeys = false }: Search): RowLayout {
  const hasContent = content?.length !== 0 || measuredStep(request) !== undefined;
  return { key: true, score: request.withScores, sortKey: withSortKeys, content: hasContent };
}

/** Dialect 2 rounds the numbers that a JSONPath returns, and turns true into 1. */
export function dialectOf({ storage }: EntitySchema, { request, content }: Search): number {
  return storage === 'json' && content?.length ? Math.max(request.dialect, 3) : request.dialect;
}

function contentArguments(schema: EntitySchema, { request, content }: Search): string[] {
  if (!content) return [];
  const names = content.map((field) => (schema.storage === 'json' ? field.jsonPath : field.storedName));
  if (measuredStep(request)) names.push(distanceName(schema));
  return names.length > 0 ? ['RETURN', String(names.length), ...names] : ['NOCONTENT'];
}

/** The same rows by an aggregation, which can write over a hash's large vectors before it replies. */
function withoutVectors(schema: EntitySchema, { request, offset, limit, blanked = [] }: Search): Argument[] {
  return aggregateCommand(schema, request, [
    ...['SORTBY', '2', `@${distanceName(schema)}`, 'ASC', 'LIMIT', String(offset), String(limit)],
    ...['LOAD', '1', '@__key', 'LOAD', '*'],
    ...blanked.flatMap(({ storedName }) => ['APPLY', '0', 'AS', storedName]),
  ]);
}

export function searchCommand(schema: EntitySchema, search: Search): Argument[] {
  if (search.blanked?.length) return withoutVectors(schema, search);
  const { request, sort, offset, limit, counts = true } = search;
  const command: Argument[] = [
    'FT.SEARCH',
    request.index,
    queryExpression(schema, request),
    ...contentArguments(schema, search),
  ];
  if (request.withScores) command.push('WITHSCORES');
  if (search.withSortKeys) command.push('WITHSORTKEYS');
  if (request.scorer) command.push('SCORER', request.scorer);
  // The engine takes an empty list for no restriction.
  const keys = request.keys?.length === 0 ? [''] : request.keys;
  if (keys) command.push('INKEYS', String(keys.length));
  for (const key of keys ?? []) command.push(key);
  if (sort) command.push('SORTBY', sort.attribute, sort.direction.toUpperCase());
  else if (measuredStep(request)) command.push('SORTBY', distanceName(schema), 'ASC');
  if (!counts) command.push('WITHOUTCOUNT');
  // Dialect 4 otherwise stops counting once the page is full.
  else if (request.dialect === 4) command.push('WITHCOUNT');
  command.push(
    'LIMIT',
    String(offset),
    String(limit),
    ...closingArguments(request, dialectOf(schema, search)),
  );
  return command;
}

/** The search that lists which of some keys match. With no keys it only counts. */
export function keySearch(request: Request, keys?: readonly string[]): Search {
  return { request: keys ? { ...request, keys } : request, content: [], offset: 0, limit: keys?.length ?? 0 };
}
