import { MAX_LATITUDE, MAX_LONGITUDE } from '../../engine/geo';
import type { Bytes } from '../bytes';
import { parseNumber } from '../numbers';

export interface Point {
  readonly longitude: number;
  readonly latitude: number;
}

const GRID_CELLS = 2 ** 26;
const LONGEST_POINT = 128;

/** Reads `longitude,latitude`, for which a space serves too. The engine takes an empty part for 0. */
export function parsePoint(text: Bytes): Point | undefined {
  const at = text.search(/[ ,]/);
  if (at < 0 || text.length > LONGEST_POINT) return undefined;
  const longitude = parseNumber(text.slice(0, at) || '0');
  const latitude = parseNumber(text.slice(at + 1).trimStart() || '0');
  return longitude === undefined || latitude === undefined ? undefined : { longitude, latitude };
}

export function isOnMap({ longitude, latitude }: Point): boolean {
  return Math.abs(longitude) <= MAX_LONGITUDE && Math.abs(latitude) <= MAX_LATITUDE;
}

/** The centre of the point's geohash cell, which is all that the index remembers of it. */
export function onGrid({ longitude, latitude }: Point): Point {
  const centre = (value: number, limit: number): number => {
    const cell = Math.floor(((value + limit) / (2 * limit)) * GRID_CELLS);
    return Math.min(limit, ((cell + 0.5) / GRID_CELLS) * 2 * limit - limit);
  };
  return { longitude: centre(longitude, MAX_LONGITUDE), latitude: centre(latitude, MAX_LATITUDE) };
}
