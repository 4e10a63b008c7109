import { OrmError } from '../../errors';
import { describeValue } from '../../options';
import type { Values } from '../../schema/entity-schema';
import { checksSave, saveWrite, type Write } from '../checked/write';
import type { WriteContext } from '../context';
import { type Draft, draftEntity } from '../drafts/draft';
import type { SaveManyOptions } from '../input-types';
import { type Batch, checkedBatches, plainBatch } from './batches';
import { BulkLedger } from './bulk-ledger';

/** Two batches are alive at a time, and the collector's work grows with them. */
const DEFAULT_BATCH_SIZE = 128;

type Source = Iterable<unknown> | AsyncIterable<unknown>;

function checkSource(source: unknown): Source {
  if (
    typeof source === 'object' &&
    source !== null &&
    (Symbol.iterator in source || Symbol.asyncIterator in source)
  )
    return source as Source;
  throw new OrmError(
    'INVALID_OPTION',
    `saveMany takes an array, an iterable or an async iterable, not ${describeValue(source)}.`,
  );
}

function sharesKeys({ items }: Batch, others: Batch['items']): boolean {
  const keys = new Set(others.map(({ key }) => key));
  return items.some(({ key }) => keys.has(key));
}

/** One `saveMany`. A batch is made ready whole before any of it is sent, while the server works on the one before. */
class BulkSave {
  readonly #ledger = new BulkLedger();
  #drafts: Draft[] = [];
  #writes: Write[] = [];
  #checks = false;
  #last: Batch['items'] = [];
  /** The position in the input of the batch's first item. */
  #start = 0;
  #inFlight: Promise<void> = Promise.resolve();

  constructor(
    private readonly context: WriteContext,
    private readonly options: SaveManyOptions,
    private readonly saved: Values[] | undefined,
  ) {}

  async run(source: Source): Promise<number> {
    try {
      await this.#drain(source);
    } catch (error) {
      this.#ledger.failed(this.#start + this.#waiting, undefined, error);
    }
    await this.#inFlight;
    this.#ledger.close();
    return this.#ledger.count;
  }

  async #drain(source: Source): Promise<void> {
    if (Symbol.asyncIterator in source) {
      for await (const item of source) if (this.#add(item) && !(await this.#flush())) return;
    } else {
      // Apart from the loop above, because `for await` would spend a promise on every item.
      for (const item of source) if (this.#add(item) && !(await this.#flush())) return;
    }
    await this.#flush();
  }

  get #waiting(): number {
    return this.#drafts.length + this.#writes.length;
  }

  /** Gives whether the batch is full. */
  #add(item: unknown): boolean {
    const { context, options } = this;
    // From the first item that must be checked all are, so that a mixed input still makes whole batches.
    this.#checks ||= checksSave(context, item);
    if (this.#checks) this.#writes.push(saveWrite(context, 'save', item, options.ttl));
    else this.#drafts.push(draftEntity(context, item, 'save'));
    return this.#waiting >= (options.batchSize ?? DEFAULT_BATCH_SIZE);
  }

  /** Gives whether to go on. */
  async #flush(): Promise<boolean> {
    const batches = [...checkedBatches(this.#writes)];
    if (this.#drafts.length > 0) batches.unshift(plainBatch(this.context, this.#drafts, this.options.ttl));
    this.#drafts = [];
    this.#writes = [];
    for (const batch of batches) if (!(await this.#run(batch))) return false;
    return true;
  }

  async #run(batch: Batch): Promise<boolean> {
    const start = this.#start;
    this.#start += batch.items.length;
    const previous = this.#inFlight;
    if (batch.isChecked && sharesKeys(batch, this.#last)) await previous;
    this.#last = batch.items;
    const fail = (position: number, error: unknown): void =>
      this.#ledger.failed(start + position, batch.items[position]?.id, error);
    await batch.ready(fail).catch((error: unknown) => fail(0, error));

    // Without order between batches, an id that comes twice could end with its older value.
    if (batch.isChecked || !this.context.connection.ordered) await previous;
    if (this.#ledger.hasFailed) return false;
    this.#inFlight = this.#write(batch, start, previous);
    await previous;
    return !this.#ledger.hasFailed;
  }

  /** Never rejects: what goes wrong is in the ledger. */
  async #write({ items, send }: Batch, start: number, previous: Promise<void>): Promise<void> {
    const results = await send().catch((reason: unknown) =>
      items.map((): PromiseRejectedResult => ({ status: 'rejected', reason })),
    );
    await previous;
    results.forEach((result, position) => {
      if (result.status === 'rejected')
        return this.#ledger.lost(start + position, items[position]!.id, result.reason);
      this.#ledger.wrote(start + position);
      this.saved?.push(result.value);
    });
    try {
      this.options.onProgress?.(this.#ledger.count);
    } catch (error) {
      this.#ledger.failed(start + items.length, undefined, error);
    }
  }
}

export async function saveMany(
  context: WriteContext,
  source: unknown,
  options: SaveManyOptions,
): Promise<Values[] | number> {
  const saved = Array.isArray(source) ? [] : undefined;
  const count = await new BulkSave(context, options, saved).run(checkSource(source));
  return saved ?? count;
}
