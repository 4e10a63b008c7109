import { holdsFractions } from '../../codec/json/json-lists';
import type { Argument } from '../../connection/connection';
import type { ServerFacts } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { measuredStep, type QueryState } from '../state';
import { distanceName, parameterArguments, queryExpression } from './query-expression';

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

/** RETURN gives nothing for an empty JSON array, and in dialect 3 takes the square of a long one's length. */
function needsWholeJson(field: FieldSchema): boolean {
  return field.kind === 'vector' || holdsFractions(field) || ('array' in field && field.array);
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

/** Dialect 2 rounds the numbers that a JSONPath returns, and turns true into 1. */
export function dialectOf(schema: EntitySchema, state: QueryState): number {
  return schema.storage === 'json' && returnedFields(schema, state)?.length
    ? Math.max(state.dialect, 3)
    : state.dialect;
}

function contentArguments(schema: EntitySchema, state: QueryState): string[] {
  if (!returnsContent(state)) return ['NOCONTENT'];
  const names = returnedFields(schema, state)?.map((field) =>
    schema.storage === 'json' ? field.jsonPath : field.storedName,
  );
  if (!names) return [];
  if (measuredStep(state)) names.push(distanceName(schema));
  return ['RETURN', String(names.length), ...names];
}

function sortArguments(schema: EntitySchema, state: QueryState): string[] {
  const [key] = state.order;
  if (key) return ['SORTBY', key.field.attribute, key.direction.toUpperCase()];
  return measuredStep(state) ? ['SORTBY', distanceName(schema), 'ASC'] : [];
}

function keysWithin({ keys: allowed }: QueryState, keys: Window['keys']): Window['keys'] {
  if (!allowed) return keys;
  const both = keys?.filter((key) => allowed.has(key)) ?? [...allowed];
  // The engine takes an empty list for no restriction.
  return both.length > 0 ? both : [''];
}

export function searchCommand(
  context: EntityContext,
  state: QueryState,
  { offset, limit, keys }: Window,
  facts: ServerFacts,
): Argument[] {
  const { schema } = context;
  const command: Argument[] = [
    'FT.SEARCH',
    schema.index.name,
    queryExpression(schema, state),
    ...contentArguments(schema, state),
  ];
  if (state.withScores) command.push('WITHSCORES');
  if (state.scorer) command.push('SCORER', state.scorer);
  const among = keysWithin(state, keys);
  if (among) command.push('INKEYS', String(among.length));
  for (const key of among ?? []) command.push(key);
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
  command.push('DIALECT', String(dialectOf(schema, state)));
  return command;
}

/** Whether sending a field's value costs more than the steps that avoid it. */
export function isLargeVector(field: FieldSchema): boolean {
  return field.kind === 'vector' && field.dims >= 128;
}
