/** The edge of the Web Mercator square. The engine drops a document whose point lies beyond it. */
export const MAX_LATITUDE = 85.05112878;
export const MAX_LONGITUDE = 180;

/** A unit of distance on the ground. */
export type DistanceUnit = 'm' | 'km' | 'mi' | 'ft';

export const METRES_PER_UNIT: Readonly<Record<DistanceUnit, number>> = {
  m: 1,
  km: 1000,
  mi: 1609.34,
  ft: 0.3048,
};

const EARTH_RADIUS = 6372797.560856;
const RADIANS = Math.PI / 180;

type Point = Readonly<Record<'longitude' | 'latitude', number>>;

/** The haversine distance. */
export function metresBetween(a: Point, b: Point): number {
  const north = Math.sin(((b.latitude - a.latitude) * RADIANS) / 2);
  const east = Math.sin(((b.longitude - a.longitude) * RADIANS) / 2);
  const chord = north ** 2 + Math.cos(a.latitude * RADIANS) * Math.cos(b.latitude * RADIANS) * east ** 2;
  return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(chord));
}

/** What `geodistance` gives in an aggregation: metres, to the centimetre. */
export function geoDistance(a: Point, b: Point): number {
  return Math.round(metresBetween(a, b) * 100) / 100;
}
