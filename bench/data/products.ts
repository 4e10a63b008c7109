import { idAt } from './items';
import { gaussian, randomFrom, times } from './random';

/** A shop's catalogue, and what a service asks of it all day. */

export const PRODUCT_DIMENSIONS = 16;
export const PAGE = 20;
export const NEIGHBOURS = 10;
/** How many pages of the feed a reader goes on from. */
export const SCROLLED_PAGES = 10;
const CATEGORIES = 20;
const LABELS = 50;
const QUESTION_POOL = 101;
const ADJECTIVES = 'red green blue small large wooden steel folding classic modern'.split(' ');
const NOUNS = 'chair table lamp shelf kettle basket mirror blanket stool clock'.split(' ');
/** No two differ in case alone, as a hand-written filter on a plain tag could not keep those apart. */
const TENANTS = 'aB3x Qm7K zT2p Hd9W kR5n Vc1J pL8s Xe4G nY6f Uw0D'.split(' ');

export interface Product {
  id: string;
  sku: string;
  category: string;
  tenant: string;
  labels: string[];
  price: number;
  stock: number;
  createdAt: Date;
  title: string;
  embedding?: number[];
}

export const PRODUCT_SETS = {
  'hash products': { storage: 'hash', vector: true },
  'json products': { storage: 'json', vector: true },
  'hash products, no vector': { storage: 'hash', vector: false },
  'json products, no vector': { storage: 'json', vector: false },
} as const;

export type ProductSet = keyof typeof PRODUCT_SETS;

export const skuAt = (position: number): string => `SKU${String(position).padStart(7, '0')}`;
export const categoryAt = (position: number): string => `category${position % CATEGORIES}`;
export const tenantAt = (position: number): string =>
  TENANTS[Math.floor(position / CATEGORIES) % TENANTS.length]!;
export const labelAt = (position: number): string => `label${position % LABELS}`;
/** Of 50,000 products, five in each category have the same stock. */
export const stockAt = (position: number): number => (Math.floor(position / CATEGORIES) * 37) % 500;
export const offsetAt = (step: number): number => (step % 3) * PAGE;

function vectorFrom(random: () => number): number[] {
  return times(PRODUCT_DIMENSIONS, () => Math.fround(gaussian(random)));
}

const questions = times(QUESTION_POOL, (position) => vectorFrom(randomFrom(2 ** 30 + position)));
export const questionAt = (step: number): number[] => questions[step % QUESTION_POOL]!;

export function products(count: number, set: ProductSet): Product[] {
  return times(count, (position) => {
    const random = randomFrom(position);
    const below = (bound: number): number => Math.floor(random() * bound);
    return {
      id: idAt(position),
      sku: skuAt(position),
      category: categoryAt(position),
      tenant: tenantAt(position),
      labels: [...new Set(times(3, () => labelAt(below(LABELS))))],
      price: (100 + below(99_900)) / 100,
      stock: stockAt(position),
      createdAt: new Date(1_700_000_000_000 + position * 60_000 + below(60_000)),
      title: `${ADJECTIVES[below(10)]} ${ADJECTIVES[below(10)]} ${NOUNS[below(10)]} ${below(1000)}`,
      ...(PRODUCT_SETS[set].vector ? { embedding: vectorFrom(random) } : {}),
    };
  });
}

interface CallFacts {
  readonly label: string;
  /** The fewest rows that a right answer has. */
  readonly rows: number;
  /** What two right answers agree on. Rows that tie may differ, so a page's is its sort value. */
  readonly same: readonly string[];
  /** Whether they may list their rows in different orders. */
  readonly unordered?: boolean;
}

const CALL_FACTS = {
  byId: { label: '`findById`', rows: 1, same: ['sku'] },
  oneOfOne: { label: '`findOne`, one match', rows: 1, same: ['sku'] },
  oneOfNone: { label: '`findOne`, no match', rows: 0, same: ['sku'] },
  oneOfMany: { label: '`findOne`, many matches', rows: 1, same: ['category'] },
  fewRows: { label: 'A few rows', rows: 1, same: ['sku'], unordered: true },
  count: { label: 'A count', rows: 0, same: [] },
  sortablePage: { label: 'A page by a sortable number', rows: PAGE, same: ['category', 'price'] },
  plainPage: { label: 'A page by a plain number', rows: PAGE, same: ['category', 'stock'] },
  feed: { label: 'A feed with no total', rows: PAGE, same: ['sku'] },
  laterScroll: { label: 'A later scroll', rows: PAGE, same: ['sku'] },
  scopedPage: { label: 'A scoped page', rows: PAGE, same: ['tenant', 'price'] },
  scopedNearest: { label: 'Scoped KNN', rows: NEIGHBOURS, same: ['sku'] },
  facets: { label: 'Facets', rows: 1, same: ['value', 'count'], unordered: true },
  nearest: { label: 'KNN with no filter', rows: NEIGHBOURS, same: ['sku'] },
  filteredNearest: { label: 'KNN with a filter', rows: NEIGHBOURS, same: ['sku'] },
};

export type CallName = keyof typeof CALL_FACTS;
export const CALLS: Readonly<Record<CallName, CallFacts>> = CALL_FACTS;
