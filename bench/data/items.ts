import { randomFrom } from './random';

/** Small entities, on which a client's own cost shows most. */

export const DIMENSIONS = 768;
export const HITS = 100;
const CATEGORIES = 10;
export const TTL_SECONDS = 3600;

export interface Row {
  id: string;
  category: string;
  title: string;
  rank: number;
  price: number;
  listed: Date;
  embedding?: number[];
}

/** `optional` declares a field that no row has. */
export type ItemSet = 'plain' | 'optional' | 'versioned' | 'expiring' | 'constrained' | 'vectors';

const WORDS = 'red green blue small large wooden steel chair table lamp shelf garden kitchen'.split(' ');
const VECTOR_POOL = 1009;

const random = randomFrom(1);
const vectors: number[][] = [];

/** From a small pool, so that making the data costs neither time nor memory. */
export function vectorAt(position: number): number[] {
  return (vectors[position % VECTOR_POOL] ??= Array.from({ length: DIMENSIONS }, () => random() - 0.5));
}

export const categoryAt = (position: number): string => `category${position % CATEGORIES}`;
export const idAt = (position: number): string => `item${position}`;
export const positionOf = (id: string): number => Number(/\d+$/.exec(id));

export function* rows(count: number, dataset: ItemSet): Generator<Row> {
  for (let rank = 0; rank < count; rank++) {
    const row: Row = {
      id: idAt(rank),
      category: categoryAt(rank),
      title: `${WORDS[rank % 3]} ${WORDS[3 + (rank % 4)]} ${WORDS[7 + (rank % 5)]}`,
      rank,
      price: (rank % 9973) / 4,
      listed: new Date(1_700_000_000_000 + rank * 1000),
    };
    if (dataset === 'vectors') row.embedding = vectorAt(rank);
    yield row;
  }
}
