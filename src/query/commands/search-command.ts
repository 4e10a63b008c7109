import { fractionPaths } from '../../codec/json-lists';
import type { Argument } from '../../connection/connection';
import type { ServerFacts } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { distanceName, parameterArguments, queryExpression } from './query-expression';
import { measuredStep, type QueryState } from '../state';

export interface Window {
  readonly offset: number;
  readonly limit: number;
  /** Searches among these keys alone. */
  readonly keys?: readonly string[];
}

/** RETURN rounds a hash's numbers to 12 digits, and takes a field named "as" for its keyword. */
function needsWholeHash({ kind, storedName }: FieldSchema): boolean {
  return kind === 'numeric' || kind === 'timestamp' || storedName.toUpperCase() === 'AS';
}

/** RETURN gives nothing for an empty JSON array. */
function needsWholeJson(field: FieldSchema): boolean {
  return field.kind === 'stored' ? !field.raw : 'array' in field && field.array;
}

/** The fields to ask for one by one, or undefined to ask for the whole document. */
export function returnedFields(
  schema: EntitySchema,
  { projection }: QueryState,
): readonly FieldSchema[] | undefined {
  return projection?.some(schema.storage === 'hash' ? needsWholeHash : needsWholeJson)
    ? undefined
    : projection;
}

export function returnsContent(state: QueryState): boolean {
  return state.projection?.length !== 0 || measuredStep(state) !== undefined;
}

/** Where the engine takes no time limit for this one, and says so in a warning that can hide another shard's. */
const LONGEST_WITHOUT_WORKERS = 60_000;

/** RESP2 cannot warn of a timeout, so there the server's own is lifted. */
export function timeoutArguments(
  { connection }: EntityContext,
  { timeout, allowPartial }: QueryState,
  facts: ServerFacts,
): string[] {
  const milliseconds = timeout ?? (connection.protocol === 2 && !allowPartial ? 0 : undefined);
  if (milliseconds === undefined) return [];
  const capped = milliseconds === 0 && !facts.workers && hasFault(facts, 'capsTimeout');
  return ['TIMEOUT', String(capped ? LONGEST_WITHOUT_WORKERS : milliseconds)];
}

/** The paths that give the returned lists of fractions in full, where the server would shorten them. */
function fullNumberPaths(schema: EntitySchema, state: QueryState, facts: ServerFacts): string[] {
  if (schema.storage === 'hash' || !hasFault(facts, 'shortensLists')) return [];
  return [...fractionPaths(state.projection ?? schema.fields).keys()];
}

/** Dialect 2 rounds the numbers that a JSONPath returns, turns true into 1, and gives one match of many. */
export function dialectOf(schema: EntitySchema, state: QueryState, facts: ServerFacts): number {
  const byPath = returnedFields(schema, state)?.length || fullNumberPaths(schema, state, facts).length;
  return schema.storage === 'json' && byPath ? Math.max(state.dialect, 3) : state.dialect;
}

function contentArguments(schema: EntitySchema, state: QueryState, numberPaths: readonly string[]): string[] {
  if (!returnsContent(state)) return ['NOCONTENT'];
  const fields = returnedFields(schema, state);
  if (!fields && numberPaths.length === 0) return [];
  const names = fields?.map((field) => (schema.storage === 'json' ? field.jsonPath : field.storedName)) ?? [
    '$',
  ];
  names.push(...numberPaths);
  if (measuredStep(state)) names.push(distanceName(schema));
  return ['RETURN', String(names.length), ...names];
}

function sortArguments(schema: EntitySchema, state: QueryState): string[] {
  const [key] = state.order;
  if (key) return ['SORTBY', key.field.attribute, key.direction.toUpperCase()];
  return measuredStep(state) ? ['SORTBY', distanceName(schema), 'ASC'] : [];
}

export function searchCommand(
  context: EntityContext,
  state: QueryState,
  { offset, limit, keys }: Window,
  facts: ServerFacts,
): Argument[] {
  const { schema } = context;
  const numberPaths = fullNumberPaths(schema, state, facts);
  const command: Argument[] = [
    'FT.SEARCH',
    schema.index.name,
    queryExpression(schema, state),
    ...contentArguments(schema, state, numberPaths),
  ];
  if (state.withScores) command.push('WITHSCORES');
  if (state.scorer) command.push('SCORER', state.scorer);
  if (keys) command.push('INKEYS', String(keys.length), ...keys);
  command.push(...sortArguments(schema, state));
  // Dialect 4 otherwise stops counting once the page is full.
  if (state.dialect === 4) command.push('WITHCOUNT');
  command.push(
    'LIMIT',
    String(offset),
    String(limit),
    ...timeoutArguments(context, state, facts),
    ...parameterArguments(state),
  );
  command.push('DIALECT', String(dialectOf(schema, state, facts)));
  return command;
}
