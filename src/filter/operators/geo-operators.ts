import { expected } from '../../codec/bad-value';
import { formatNumber } from '../../codec/values/number';
import { checkPoint } from '../../codec/values/point';
import { METRES_PER_UNIT } from '../../engine/geo';
import { oneOf, POSITIVE } from '../../options';
import type { FieldSchema } from '../../schema/entity-schema';
import { fieldReference } from '../escape';
import { isEmptyArgument } from '../filter';
import { clause, DROPPED } from '../node';
import { negated, onValue, type Operators } from './operator';

export const DISTANCE_UNIT = oneOf(...Object.keys(METRES_PER_UNIT));

export function geoOperators(field: FieldSchema): Operators {
  const within = onValue((centre, radius, unit) => {
    if (isEmptyArgument(radius)) return DROPPED;
    const { longitude, latitude } = checkPoint(centre);
    if (!POSITIVE.accepts(radius)) throw expected(`a radius that is ${POSITIVE.expected}`, radius);
    if (!DISTANCE_UNIT.accepts(unit)) throw expected(`a unit that is ${DISTANCE_UNIT.expected}`, unit);
    const numbers = [longitude, latitude, radius as number].map(formatNumber).join(' ');
    return clause(`${fieldReference(field)}:[${numbers} ${String(unit)}]`);
  });
  return { within, outside: negated(within) };
}
