import { OrmError } from '../../errors';
import { describeValue } from '../../options';
import type { Values } from '../../schema/entity-schema';
import { BulkLedger } from './bulk-ledger';
import type { WriteContext } from '../context';
import { dropOutdatedCopies, mayHoldCopies } from '../drafts/copied-vectors';
import { type Draft, draftEntity } from '../drafts/draft';
import type { SaveManyOptions } from '../input-types';
import { embedDrafts, validateDraft } from '../drafts/ready-drafts';
import { sendDraft } from '../through-setters';

/** Two batches are alive at a time, and the collector's work grows with them. */
const DEFAULT_BATCH_SIZE = 128;
/** Enough for async constraints to overlap. With more, class-validator's garbage outlives young collections. */
const VALIDATED_TOGETHER = 16;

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

/** One `saveMany`. A batch is made ready whole before any of it is sent, while the server works on the one before. */
class BulkSave {
  readonly #ledger = new BulkLedger();
  #batch: Draft[] = [];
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
      this.#ledger.failed(this.#start + this.#batch.length, undefined, error);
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
    if (this.#batch.length > 0) await this.#flush();
  }

  /** Gives whether the batch is full. */
  #add(item: unknown): boolean {
    return (
      this.#batch.push(draftEntity(this.context, item, 'save')) >=
      (this.options.batchSize ?? DEFAULT_BATCH_SIZE)
    );
  }

  /** Gives whether to go on. */
  async #flush(): Promise<boolean> {
    const drafts = this.#batch;
    const start = this.#start;
    this.#batch = [];
    this.#start += drafts.length;
    await this.#ready(drafts, start);

    const previous = this.#inFlight;
    // Without order between batches, an id that comes twice could end with its older value.
    if (!this.context.connection.ordered) await previous;
    if (this.#ledger.hasFailed) return false;
    this.#inFlight = this.#write(drafts, start, previous);
    await previous;
    return !this.#ledger.hasFailed;
  }

  async #ready(drafts: readonly Draft[], start: number): Promise<void> {
    const { context } = this;
    const fail = (position: number, error: unknown): void =>
      this.#ledger.failed(start + position, drafts[position]?.id, error);
    const copied = drafts.filter((draft) => mayHoldCopies(context, draft));
    if (copied.length > 0) {
      await context.connection
        .pipeline((sender) => Promise.all(copied.map((draft) => dropOutdatedCopies(context, sender, draft))))
        .catch((error: unknown) => fail(0, error));
    }
    const suspects =
      context.constrained || drafts.some(({ issues }) => issues.length > 0) ? drafts.length : 0;
    for (let from = 0; from < suspects && !this.#ledger.hasFailed; from += VALIDATED_TOGETHER) {
      const results = await Promise.allSettled(
        drafts.slice(from, from + VALIDATED_TOGETHER).map((draft) => validateDraft(context, draft)),
      );
      results.forEach((result, at) => result.status === 'rejected' && fail(from + at, result.reason));
    }
    if (!this.#ledger.hasFailed) await embedDrafts(context, drafts).catch((error: unknown) => fail(0, error));
  }

  /** Never rejects: what goes wrong is in the ledger. */
  async #write(drafts: readonly Draft[], start: number, previous: Promise<void>): Promise<void> {
    const { context, options } = this;
    const results = await context.connection
      .pipeline((sender) =>
        Promise.allSettled(drafts.map((draft) => sendDraft(context, sender, draft, options.ttl))),
      )
      .catch((reason: unknown) => drafts.map((): PromiseRejectedResult => ({ status: 'rejected', reason })));
    await previous;
    results.forEach((result, position) => {
      if (result.status === 'rejected')
        return this.#ledger.lost(start + position, drafts[position]!.id, result.reason);
      this.#ledger.wrote(start + position);
      this.saved?.push(result.value);
    });
    try {
      options.onProgress?.(this.#ledger.count);
    } catch (error) {
      this.#ledger.failed(start + drafts.length, undefined, error);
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
