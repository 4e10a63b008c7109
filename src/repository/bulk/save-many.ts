import { ConflictError, OrmError, ValidationError } from '../../errors';
import { describeValue } from '../../options';
import type { Values } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import type { SaveManyOptions } from '../input-types';
import { commitEach, lastResult } from '../write/commit';
import { saveWrite, type WriteOptions } from '../write/input';
import { completePlans } from '../write/complete';
import { draftPlans, type Plan, type Session } from '../write/plan';
import { Embeddings } from '../write/vectors';
import { Batch, type Row } from './batch';
import { BulkLedger, copyOf } from './bulk-ledger';

/** Two batches are alive at a time, and the collector's work grows with them. */
const DEFAULT_BATCH_SIZE = 128;

type Source = Iterable<unknown> | AsyncIterable<unknown>;
type Failure = { readonly index: number; readonly id: string | undefined; readonly error: unknown };

function checkSource(method: string, source: unknown): Source {
  if (
    typeof source === 'object' &&
    source !== null &&
    (Symbol.iterator in source || Symbol.asyncIterator in source)
  )
    return source as Source;
  throw new OrmError(
    'INVALID_OPTION',
    `${method} takes an array, an iterable or an async iterable, not ${describeValue(source)}.`,
  );
}

/** The error as `onInvalid` gets it, if the row itself is at fault. */
function asInvalid({ schema }: WriteContext, error: unknown): ValidationError | undefined {
  if (error instanceof ValidationError) return error;
  if (!(error instanceof ConflictError) || error.code === 'CONTENTION') return undefined;
  return Object.assign(copyOf(error), {
    issues: [{ field: error.field ?? schema.idProperty, message: error.message }],
  });
}

/** One bulk write. A batch is planned whole before any of it is sent, while the server works on the one before. */
class BulkSave {
  readonly #ledger: BulkLedger;
  #batch = new Batch();
  #last = new Batch();
  /** The inputs since the last batch that did not even make a write. */
  #refused: Failure[] = [];
  /** The position in the input of the next row. */
  #next = 0;
  #inFlight: Promise<void> = Promise.resolve();

  constructor(
    private readonly context: WriteContext,
    private readonly kind: 'save' | 'upsert',
    private readonly options: SaveManyOptions & WriteOptions,
    private readonly saved: Values[] | undefined,
  ) {
    this.#ledger = new BulkLedger(`${kind}Many`);
  }

  async run(source: Source): Promise<number> {
    try {
      await this.#drain(source);
    } catch (error) {
      this.#ledger.failed(this.#next, undefined, error);
    }
    await this.#inFlight;
    this.#ledger.close();
    return this.#ledger.count;
  }

  async #drain(source: Source): Promise<void> {
    if (Symbol.asyncIterator in source) {
      for await (const item of source) if ((await this.#add(item)) === false) return;
    } else {
      // Apart from the loop above, because `for await` would spend a promise on every item.
      for (const item of source) {
        const flushing = this.#add(item);
        if (flushing && !(await flushing)) return;
      }
    }
    await this.#flush();
  }

  /** Where that ends a batch, it gives whether to go on. */
  #add(item: unknown): Promise<boolean> | undefined {
    const { context, kind, options } = this;
    const index = this.#next;
    let row: Row | undefined;
    try {
      row = { index, write: saveWrite(context, kind, item, options) };
    } catch (error) {
      if (!options.onInvalid || !asInvalid(context, error)) throw error;
      this.#refused.push({ index, id: undefined, error });
    }
    this.#next++;
    if (row && !this.#batch.add(row)) return this.#flush().then((goesOn) => goesOn && this.#batch.add(row));
    const size = this.#batch.rows.length + this.#refused.length;
    return size >= (options.batchSize ?? DEFAULT_BATCH_SIZE) ? this.#flush() : undefined;
  }

  /** Gives whether to go on. */
  async #flush(): Promise<boolean> {
    const [batch, failures, previous] = [this.#batch, this.#refused, this.#inFlight];
    if (batch.rows.length + failures.length === 0) return true;
    const mustFollow = batch.overlaps(this.#last);
    [this.#last, this.#batch, this.#refused] = [batch, new Batch(), []];
    if (mustFollow) await previous;
    const session = { embeddings: new Embeddings({ atOnce: batch.rows.length }) };
    const [rows, plans] = await this.#plan(batch, session, failures);

    // Of two rows that want one unique value, the earlier gets it.
    if (batch.reads) await previous;
    if (this.#ledger.hasFailed) return false;
    this.#inFlight = this.#write(rows, plans, session, failures, previous);
    await previous;
    return !this.#ledger.hasFailed;
  }

  /** The rows that can be sent, with their plans. Those that are to be skipped join `failures`. */
  async #plan({ rows }: Batch, session: Session, failures: Failure[]): Promise<[Row[], Plan[]]> {
    const [good, plans]: [Row[], Plan[]] = [[], []];
    try {
      const results = await draftPlans(
        rows.map(({ write }) => [write]),
        session,
      );
      results.forEach((result, at) => {
        const row = rows[at]!;
        if (result.status === 'fulfilled') return [good.push(row), plans.push(result.value)];
        if (this.#skips(result.reason))
          failures.push({ index: row.index, id: row.write.id, error: result.reason });
        else this.#ledger.failed(row.index, row.write.id, result.reason);
      });
      if (!this.#ledger.hasFailed) await completePlans(plans, session.embeddings);
    } catch (error) {
      this.#ledger.failed(rows[0]!.index, rows[0]!.write.id, error);
    }
    return [good, plans];
  }

  #skips(error: unknown): boolean {
    return this.options.onInvalid !== undefined && asInvalid(this.context, error) !== undefined;
  }

  /** Never rejects: what goes wrong is in the ledger. */
  async #write(
    rows: Row[],
    plans: Plan[],
    session: Session,
    failures: Failure[],
    previous: Promise<void>,
  ): Promise<void> {
    const results = await commitEach(
      rows.map(({ write }) => [write]),
      plans,
      session,
    ).catch((reason: unknown) => rows.map((): PromiseRejectedResult => ({ status: 'rejected', reason })));
    await previous;
    results.forEach((result, at) => {
      const { index, write } = rows[at]!;
      if (result.status === 'fulfilled') {
        this.#ledger.wrote(index);
        this.saved?.push(lastResult(result.value) as Values);
      } else if (this.#skips(result.reason)) failures.push({ index, id: write.id, error: result.reason });
      else this.#ledger.lost(index, write.id, result.reason);
    });
    let at: Omit<Failure, 'error'> | undefined;
    try {
      for (const failure of failures.sort((a, b) => a.index - b.index)) {
        at = failure;
        await this.options.onInvalid?.(asInvalid(this.context, failure.error)!, failure.index);
      }
      at = { index: (rows.at(-1) ?? failures.at(-1)!).index + 1, id: undefined };
      this.options.onProgress?.(this.#ledger.count);
    } catch (error) {
      this.#ledger.failed(at!.index, at!.id, error);
    }
  }
}

export async function saveMany(
  context: WriteContext,
  kind: 'save' | 'upsert',
  source: unknown,
  options: SaveManyOptions & WriteOptions,
): Promise<Values[] | number> {
  const saved = Array.isArray(source) ? [] : undefined;
  // A generator may fill one array again for each item, before its batch is planned.
  const bulk = new BulkSave(context, kind, { ...options, waits: !saved }, saved);
  const count = await bulk.run(checkSource(`${kind}Many`, source));
  return saved ?? count;
}
