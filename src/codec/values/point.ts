import { MAX_LATITUDE, MAX_LONGITUDE } from '../../engine/geo';
import { describeValue, shorten } from '../../options';
import type { Point } from '../../schema/declarations/property-types';
import { BadValue, expected } from '../bad-value';
import { formatNumber, parseNumber } from './number';

function checkDegrees(name: string, value: unknown, limit: number): void {
  if (typeof value !== 'number' || !(Math.abs(value) <= limit)) {
    const rule = `must have a ${name} that is a number from -${limit} to ${limit}`;
    throw new BadValue(`${rule}, not ${describeValue(value)}`, rule);
  }
}

export function checkPoint(value: unknown): Point {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw expected('a point { longitude, latitude }', value);
  }
  if (!('longitude' in value && 'latitude' in value)) {
    throw new BadValue(
      `must be a point { longitude, latitude }, not { ${shorten(Object.keys(value).slice(0, 4).join(', '))} }`,
    );
  }
  checkDegrees('longitude', value.longitude, MAX_LONGITUDE);
  checkDegrees('latitude', value.latitude, MAX_LATITUDE);
  return value as Point;
}

export function formatPoint({ longitude, latitude }: Point): string {
  return `${formatNumber(longitude)},${formatNumber(latitude)}`;
}

export function parsePoint(text: string): Point {
  const [longitude, latitude, extra] = text.split(/, ?| /);
  if (longitude === undefined || latitude === undefined || extra !== undefined) {
    throw expected('a point as longitude,latitude', text);
  }
  return { longitude: parseNumber(longitude), latitude: parseNumber(latitude) };
}
