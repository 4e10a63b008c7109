import { Bool, GeoPoint, Id, Nested, Numeric, Tag, Text, Timestamp, Vector } from 'redis-vector-orm';

export const DEFAULTS = { credits: 100, tier: 'free' };

class Item {
  @Id() id!: string;
  @Tag() tenant!: string;
  @Tag() tier: string = DEFAULTS.tier;
  @Tag({ optional: true }) label?: string;
  @Tag({ optional: true, sortable: true }) name?: string;
  @Tag({ optional: true, sortable: false }) note?: string;
  @Tag({ optional: true, sortable: true, caseSensitive: true }) code?: string;
  @Tag({ optional: true, array: true }) tags?: string[];
  @Text({ sortable: true, stem: false }) title!: string;
  @Text({ optional: true, stem: false }) body?: string;
  @Numeric() credits: number = DEFAULTS.credits;
  @Numeric({ optional: true }) price?: number;
  @Numeric({ optional: true, sortable: true }) rank?: number;
  @Numeric({ optional: true, sortable: false }) weight?: number;
  @Timestamp({ optional: true, sortable: true }) seenAt?: Date;
  @Timestamp({ optional: true }) deletedAt?: Date;
  @Bool({ optional: true }) active?: boolean;
  @GeoPoint({ optional: true }) place?: GeoPoint;
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat' }) flat!: number[];
  @Vector({ dims: 2, metric: 'l2', algorithm: 'hnsw', optional: true }) graph?: number[];
}

class Part {
  @Tag({ optional: true }) colour?: string;
}

class ItemWithParts extends Item {
  @Nested(() => Part, { array: true, optional: true }) parts?: Part[];
}

export const SHAPES = { hash: Item, json: ItemWithParts };

export const TAGS = ['tenant', 'tier', 'label', 'name', 'note', 'code'];
export const TEXTS = ['title', 'body'];
export const NUMBERS = ['credits', 'price', 'rank', 'weight'];
export const TIMES = ['seenAt', 'deletedAt'];
export const SCALARS = [...TAGS, ...TEXTS, ...NUMBERS, ...TIMES, 'active'];
export const VECTORS = ['flat', 'graph'];
export const FIELDS = [...SCALARS, ...VECTORS, 'tags', 'place'];
export const REQUIRED = ['tenant', 'tier', 'title', 'credits', 'flat'];

/** In a hash, these sort without regard to case even if nobody asks. */
export const SORTED_FOLDED = ['name', 'title'];
/** Their values differ only past the 12 digits that the engine prints. */
export const LONG_FRACTIONS = ['price', 'weight', ...TIMES];
