import { createHash } from 'node:crypto';
import { Bool, GeoPoint, Id, Numeric, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';

/** Every field has its default options, as the cost of a page must not depend on tuning. */
export class Article {
  @Id() id;
  @Tag() tenant;
  @Tag() sku;
  @Tag() name;
  @Tag() brand;
  @Tag({ array: true }) labels;
  @Bool() inStock;
  @Numeric() price;
  @Numeric() stars;
  @Timestamp() createdAt;
  @Timestamp() releasedAt;
  @Text() title;
  @Text() condition;
  @GeoPoint() place;
  @Vector({ dims: 2, metric: 'l2' }) spot;
  @Numeric({ optional: true }) discount;
  @Tag({ optional: true }) coupon;
  @Text({ optional: true }) note;
  @Timestamp({ optional: true }) recalledAt;
}

export const TENANT = 'aB3';
/** Half are the tenant's, and a quarter belong to one that differs from it in case alone. */
const TENANTS = [TENANT, 'Ab3', TENANT, 'xY9'];
const BRANDS = ['acme', 'bolt', 'crux', 'dyne', 'echo'];
const CONDITIONS = ['brand new', 'fair', 'good', 'like new', 'worn'];
const RECALLED = 15;
const EPOCH = 1_700_000_000_001;

/** Every place is due north of it, so the nearer of two has the lower latitude. */
export const ORIGIN = { longitude: 13, latitude: 0 };
export const CENTRE = [1000, 1000];

/** Of one width, so that a row has the same size in a small catalogue as in a large one. */
const padded = (number) => String(number).padStart(7, '0');

export function catalogue(size) {
  const gap = TENANTS.length * Math.floor(size / RECALLED / TENANTS.length);
  // The same tenants have a recalled article at every size.
  const recalled = Array.from({ length: RECALLED }, (_, i) => i * gap + (i % TENANTS.length));
  return Array.from({ length: size }, (_, n) => {
    const dice = createHash('sha256').update(String(n)).digest();
    /** Each prime shuffles the positions in another way. */
    const rank = (prime) => (n * prime) % size;
    return {
      id: `a${padded(n)}`,
      tenant: TENANTS[n % TENANTS.length],
      sku: `sku${padded(rank(7919))}`,
      name: `${'aAbB'[dice[0] % 4]}${padded(rank(104_729))}`,
      brand: BRANDS[dice[1] % 5],
      labels: [...new Set([2, 3, 4, 5].map((at) => `label${dice[at] % 50}`))],
      inStock: dice[6] % 3 > 0,
      price: 1 + Math.floor(rank(1_299_709) / 3) / 4,
      stars: 1 + (dice[7] % 5),
      // Neighbours differ in the 13th digit, and the engine rounds some numbers to 12.
      createdAt: new Date(EPOCH + rank(611_953) * 3),
      releasedAt: new Date(EPOCH + (dice[8] % 5)),
      title: `model ${padded(rank(350_377) >> 1)}`,
      condition: CONDITIONS[dice[9] % 5],
      // Places and vectors fill the same area at every size, so a fixed radius holds ten times as many.
      place: { ...ORIGIN, latitude: Number((1 + (40 * rank(224_737)) / size).toFixed(6)) },
      // Whole numbers this small have distances that are exact in single precision.
      spot: [dice.readUInt16BE(10) % 2000, dice.readUInt16BE(12) % 2000],
      ...(dice[14] % 2 ? { discount: dice[15] % 50 } : {}),
      ...(dice[16] % 2 ? { coupon: `code${dice[17] % 10}` } : {}),
      ...(dice[18] % 2 ? { note: 'handle with care' } : {}),
      ...(recalled.includes(n)
        ? { recalledAt: new Date(EPOCH + ((recalled.indexOf(n) * 7) % RECALLED)) }
        : {}),
    };
  });
}
