import type { CallName } from '../data/products';
import type { WriteName } from '../data/writes';

/** How many writes hand-written code keeps in flight. */
const IN_FLIGHT = 500;

export interface Nearest {
  readonly vector: number[];
  readonly k: number;
  /** The category or the tenant to keep to. */
  readonly among: string | undefined;
}

/** What an everyday call gave, with its rows in the contender's own form. */
export interface Found {
  readonly rows: readonly object[];
  readonly total?: number;
}

/** One way of doing the work. Each read gives what it got, so that a wrong answer cannot look fast. */
export interface Contender<Row> {
  createIndex(): Promise<void>;
  dropIndex(): Promise<void>;
  load(rows: Iterable<Row>): Promise<void>;
  findById?(id: string): Promise<number>;
  /** The entities whose rank is one of the `HITS` that start at `from`. */
  filter?(from: number): Promise<number>;
  /** Reads the nearest without their vectors, and gives their ids or keys. */
  nearest?(question: Nearest, width?: number): Promise<string[]>;
  stream?(): Promise<number>;
  /** `step` is the position of a stored product, and chooses the call's arguments. */
  readonly calls?: Record<CallName, (step: number) => Promise<Found>>;
  /** Each writes the stored product at `step`. */
  readonly writes?: Record<WriteName, (step: number) => Promise<unknown>>;
  /** A row's values by field, to compare answers outside the timed turns. */
  valuesOf?(row: object): object;
  close(): Promise<void>;
}

export interface Setup<Dataset> {
  readonly url: string;
  readonly dataset: Dataset;
  /** Of the contender's own index and keys. */
  readonly name: string;
  /** Hand-written code reads the library's index: two copies can differ in speed by more than the clients do. */
  readonly readName: string;
  /** The `EF_RUNTIME` of every contender. */
  readonly width: number | undefined;
}

export type Open<Row, Dataset> = (setup: Setup<Dataset>) => Promise<Contender<Row>>;

export const toBytes = (vector: number[]): Buffer => Buffer.from(new Float32Array(vector).buffer);

export function* batches<Row>(source: Iterable<Row>): Generator<Row[]> {
  let batch: Row[] = [];
  for (const row of source) {
    if (batch.push(row) < IN_FLIGHT) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

export async function inBatches<Row>(
  source: Iterable<Row>,
  write: (row: Row) => Promise<unknown>,
): Promise<void> {
  for (const batch of batches(source)) await Promise.all(batch.map(write));
}
