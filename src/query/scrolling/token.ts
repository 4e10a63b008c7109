import { createHash } from 'node:crypto';
import { QueryError } from '../../errors';
import { clausesOf } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { COUNT } from '../../options';
import type { EntitySchema } from '../../schema/entity-schema';
import type { SortValue } from '../listing/sort-matches';
import { measuredStep, type QueryState } from '../state';

/** Where a scroll stands: just after this entity. */
export interface Position {
  readonly id: string;
  /** What the entity was sorted by, in the form of `sortValues`. */
  readonly values: readonly SortValue[];
  /** How many entities have been given. */
  readonly given: number;
}

const FORMAT = 1;
const CHECK_LENGTH = 16;

/** Ties a token to its query. It is no secret: a token that is made by hand can move the position, and no more. */
function checkOf({ index }: EntitySchema, state: QueryState, body: string): string {
  const { filter, order, nearest, ranges } = state;
  // A text's vector may differ from one call of the hook to the next, so the text itself counts.
  const steps = [nearest, ...ranges].map((step) => step && [step.field.path, step.vector]);
  const keys = order.map(({ field, direction, foldsHere, origin }) => [
    field.path,
    direction,
    !!foldsHere,
    origin?.point,
  ]);
  const texts = clausesOf(filter).map(({ words }) => words && [...words.analysed]);
  const query = JSON.stringify([
    FORMAT,
    index.name,
    index.prefix,
    queryText(filter),
    texts,
    keys,
    steps,
    body,
  ]);
  return createHash('sha256').update(query).digest('base64url').slice(0, CHECK_LENGTH);
}

export function tokenOf(schema: EntitySchema, state: QueryState, { id, values, given }: Position): string {
  const body = Buffer.from(JSON.stringify([id, given, ...values])).toString('base64url');
  return checkOf(schema, state, body) + body;
}

function parsed(body: string): unknown[] {
  try {
    return [JSON.parse(Buffer.from(body, 'base64url').toString()) as unknown].flat();
  } catch {
    return [];
  }
}

export function positionOf(schema: EntitySchema, state: QueryState, token: unknown): Position {
  const body = typeof token === 'string' ? token.slice(CHECK_LENGTH) : '';
  const [id, given, ...values] = token === checkOf(schema, state, body) + body ? parsed(body) : [];
  const kinds = state.order.map(({ field }) =>
    field.kind === 'tag' || field.kind === 'text' ? 'string' : 'number',
  );
  if (kinds.length === 0 && measuredStep(state)) kinds.push('number');
  const fits =
    values.length === kinds.length &&
    values.every((value, at) => value === null || typeof value === kinds[at]);
  if (typeof id === 'string' && COUNT.accepts(given) && fits)
    return { id, given: given as number, values: values.map((value) => (value ?? undefined) as SortValue) };
  throw new QueryError(
    'INVALID_TOKEN',
    `scroll(): after is not a token of this query on ${schema.name}. Pass the next of the stretch before, to a ` +
      'query with the same filter and order, or leave it out to start again.',
  );
}
