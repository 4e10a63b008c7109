import { expected } from '../../codec/bad-value';
import { formatNumber } from '../../codec/values/number';
import { checkPoint } from '../../codec/values/point';
import { type DistanceUnit, METRES_PER_UNIT } from '../../engine/geo';
import { oneOf, POSITIVE } from '../../options';
import type { FieldSchema } from '../../schema/entity-schema';
import { fieldReference } from '../escape';
import { isEmptyArgument } from '../filter';
import { clause, DROPPED } from '../node';
import { negated, onValue, type Operators } from './operator';

export const DISTANCE_UNIT = oneOf(...Object.keys(METRES_PER_UNIT));

export function geoOperators(field: FieldSchema): Operators {
  const within = onValue((centre, radius, unit) => {
    const { longitude, latitude } = checkPoint(centre);
    if (isEmptyArgument(radius)) return DROPPED;
    if (!POSITIVE.accepts(radius)) throw expected(`a radius that is ${POSITIVE.expected}`, radius);
    if (!DISTANCE_UNIT.accepts(unit)) throw expected(`a unit that is ${DISTANCE_UNIT.expected}`, unit);
    const numbers = [longitude, latitude, radius as number].map(formatNumber).join(' ');
    const metres = (radius as number) * METRES_PER_UNIT[unit as DistanceUnit];
    return clause(`${fieldReference(field)}:[${numbers} ${String(unit)}]`, {
      test: { kind: 'circle', field, centre: { longitude, latitude }, metres },
    });
  });
  return { within, outside: negated(within) };
}
