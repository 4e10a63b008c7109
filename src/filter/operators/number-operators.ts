import { checkNumber, formatNumber } from '../../codec/values/number';
import { checkDate, dateToStored } from '../../codec/values/timestamp';
import { oneOf } from '../../options';
import { type FieldSchema, isList } from '../../schema/entity-schema';
import { join } from '../combine';
import { fieldReference } from '../escape';
import type { Inclusive } from '../field-types';
import { isEmptyArgument } from '../filter';
import { clause, type ClauseNode, DROPPED, type FilterNode, NONE } from '../node';
import { checkOperatorOptions, negated, onList, onValue, type Operators } from './operator';

const BETWEEN_RULES = { inclusive: oneOf(true, false, 'both', 'neither', 'min', 'max') };

const LONG_LIST = 1000;

function numberBound(value: unknown): number {
  return value === Infinity || value === -Infinity ? value : checkNumber(value);
}

/** Matches a stored number between two bounds. */
export function storedRange(
  field: FieldSchema,
  min: number,
  max: number,
  withMin = true,
  withMax = true,
): FilterNode {
  if (min > max || (min === max && !(withMin && withMax))) return NONE;
  const bounds = `${withMin ? '' : '('}${formatNumber(min + 0)} ${withMax ? '' : '('}${formatNumber(max + 0)}`;
  return clause(`${fieldReference(field)}:[${bounds}]`, {
    test: { kind: 'range', field, min, max, withMin, withMax },
  });
}

export function numberOperators(field: FieldSchema): Operators {
  const bound =
    field.kind === 'timestamp' ? (value: unknown) => dateToStored(field, checkDate(value)) : numberBound;
  const range = storedRange.bind(undefined, field);

  function between(min: unknown, max: unknown, options: unknown): FilterNode {
    const { inclusive = true } = checkOperatorOptions<{ inclusive: Inclusive }>(options, BETWEEN_RULES);
    if (isEmptyArgument(min) && isEmptyArgument(max)) return DROPPED;
    const both = inclusive === true || inclusive === 'both';
    return range(
      isEmptyArgument(min) ? -Infinity : bound(min),
      isEmptyArgument(max) ? Infinity : bound(max),
      both || inclusive === 'min',
      both || inclusive === 'max',
    );
  }

  const equals = (value: unknown): FilterNode => range(bound(value), bound(value));
  // The engine measures the rest of the query at each number that it reads, so a long list gives each just once.
  const brief = (value: unknown): FilterNode => ({
    ...(equals(value) as ClauseNode),
    text: `${fieldReference(field)}:[${formatNumber(bound(value) + 0)}]`,
  });
  const any = onList((values) => join('or', values.map(values.length > LONG_LIST ? brief : equals)));
  const ranges = {
    gt: onValue((value) => range(bound(value), Infinity, false)),
    gte: onValue((value) => range(bound(value), Infinity)),
    lt: onValue((value) => range(-Infinity, bound(value), true, false)),
    lte: onValue((value) => range(-Infinity, bound(value))),
    between,
  };
  const one = onValue(equals);
  if (!isList(field)) return { eq: one, ne: negated(one), ...ranges, in: any, notIn: negated(any) };
  return { has: one, hasAny: any, hasAll: onList((values) => join('and', values.map(equals))), ...ranges };
}
