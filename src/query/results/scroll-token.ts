import { createHash } from 'node:crypto';
import { dateToStored } from '../../codec/values/timestamp';
import { QueryError } from '../../errors';
import { clausesOf } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { COUNT } from '../../options';
import { type EntitySchema, holdsStrings } from '../../schema/entity-schema';
import { idOf } from '../rows/match';
import type { Position, SortValue } from '../spec/goal';
import { measuredStep, type QuerySpec, type SortKey } from '../spec/spec';

// A token is a check, and then a list in JSON: the last entity's id, how many were given, and its sort values.

const FORMAT = 1;
const CHECK_LENGTH = 16;

/** Ties a token to its query. It is no secret: a token that is made by hand can move the position, and no more. */
function checkOf(
  { index }: EntitySchema,
  { filter, order, nearest, ranges }: QuerySpec,
  body: string,
): string {
  // A text's vector may differ from one call of the hook to the next, so the text itself counts.
  const steps = [nearest, ...ranges].map((step) => step && [step.field.path, step.vector]);
  const keys = order.map(({ field, direction, folds, origin }) => [
    field.path,
    direction,
    folds === 'ignoreCase',
    origin?.point,
  ]);
  const texts = clausesOf(filter).map(({ test }) =>
    test?.kind === 'words' ? [...test.analysed] : undefined,
  );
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

/**
 * Says for each string whether `sortable` folds it, since a class that gains or loses that option has another order.
 * It is white space after the list, so that a release which knows nothing of it reads the token all the same.
 */
function foldingOf({ order }: QuerySpec): string {
  return order
    .filter(({ field }) => holdsStrings(field))
    .map(({ folds }) => (folds === 'sortable' ? '\t' : ' '))
    .join('');
}

/** A time stands in milliseconds, or as the text of its stored number where that is finer. */
function toToken(key: SortKey | undefined, value: SortValue): SortValue {
  if (key?.field.kind !== 'timestamp' || typeof value !== 'number') return value;
  const time = Math.round(key.field.unit === 'ms' ? value : value * 1000);
  return dateToStored(key.field, new Date(time)) === value ? time : String(value);
}

/** Null for a value that the key cannot have. */
function fromToken(key: SortKey | undefined, value: unknown): SortValue | null {
  if (value === null) return undefined;
  if (key && holdsStrings(key.field))
    return typeof value === 'string' && !/[^\0-\xff]/.test(value) ? value : null;
  const isTime = key?.field.kind === 'timestamp';
  const number =
    isTime && typeof value === 'number'
      ? dateToStored(key.field, new Date(value))
      : isTime && typeof value === 'string'
        ? Number(value)
        : value;
  return Number.isFinite(number) ? (number as number) : null;
}

export function tokenOf(schema: EntitySchema, spec: QuerySpec, { key, values, given }: Position): string {
  const list = [idOf(schema, key), given, ...values.map((value, at) => toToken(spec.order[at], value))];
  const body = Buffer.from(JSON.stringify(list) + foldingOf(spec)).toString('base64url');
  return checkOf(schema, spec, body) + body;
}

function parsed(spec: QuerySpec, body: string): unknown[] {
  const text = Buffer.from(body, 'base64url').toString();
  const folding = text.slice(text.trimEnd().length);
  try {
    return folding === '' || folding === foldingOf(spec) ? [JSON.parse(text) as unknown].flat() : [];
  } catch {
    return [];
  }
}

export function positionOf(schema: EntitySchema, spec: QuerySpec, token: unknown): Position {
  const body = typeof token === 'string' ? token.slice(CHECK_LENGTH) : '';
  const [id, given, ...listed] = token === checkOf(schema, spec, body) + body ? parsed(spec, body) : [];
  const values = listed.map((value, at) => fromToken(spec.order[at], value));
  const fits =
    values.length === (spec.order.length || (measuredStep(spec) ? 1 : 0)) && !values.includes(null);
  if (typeof id === 'string' && COUNT.accepts(given) && fits)
    return { key: schema.prefix + id, given: given as number, values: values as SortValue[] };
  throw new QueryError(
    'INVALID_TOKEN',
    `scroll(): after is not a token of this query on ${schema.name}. Pass the next of the page before, to a ` +
      'query with the same filter and order, or leave it out to start again.',
  );
}
