import { type BulkReport, messageOf, OrmError } from '../../errors';

type Range = { start: number; end: number };

const RANGES_IN_MESSAGE = 5;

function addTo(ranges: Range[], position: number): void {
  const last = ranges.at(-1);
  if (last?.end === position) last.end++;
  else ranges.push({ start: position, end: position + 1 });
}

function describe(ranges: readonly Range[]): string {
  const shown = ranges
    .slice(0, RANGES_IN_MESSAGE)
    .map(({ start, end }) => (end === start + 1 ? `${start}` : `${start} to ${end - 1}`));
  return shown.join(', ') + (ranges.length > RANGES_IN_MESSAGE ? ' and more (see error.bulk)' : '');
}

/** Keeps count of a `saveMany` in ranges, so that its memory does not grow with the input. */
export class BulkLedger {
  count = 0;
  readonly #written: Range[] = [];
  readonly #unconfirmed: Range[] = [];
  #failure: { error: unknown; failed: BulkReport['failed'] } | undefined;

  constructor(private readonly method: string) {}

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  /** Positions come in rising order. */
  wrote(index: number): void {
    this.count++;
    addTo(this.#written, index);
  }

  /** Notes an item that was sent and not acknowledged. */
  lost(index: number, id: string, error: unknown): void {
    if (error instanceof OrmError && (error.code === 'TIMEOUT' || error.code === 'CONNECTION_LOST'))
      addTo(this.#unconfirmed, index);
    this.failed(index, id, error);
  }

  failed(index: number, id: string | undefined, error: unknown): void {
    if (this.#failure && this.#failure.failed.index <= index) return;
    this.#failure = { error, failed: id ? { index, id } : { index } };
  }

  /** Throws the first failure, if there was one, with the account of what was written. */
  close(): void {
    if (!this.#failure) return;
    const { error: cause, failed } = this.#failure;
    // Others may hold the same error object: one lost connection fails every call in flight.
    const error =
      cause instanceof OrmError ? copyOf(cause) : new OrmError('SOURCE_FAILED', messageOf(cause), { cause });
    const item = `item ${failed.index}${failed.id ? ` (id "${failed.id}")` : ''}`;
    const written =
      this.count === 0 ? 'Nothing was confirmed as written.' : `Written: ${describe(this.#written)}.`;
    const unconfirmed =
      this.#unconfirmed.length > 0 ? ` Sent but not confirmed: ${describe(this.#unconfirmed)}.` : '';
    error.message = `${this.method} failed at ${item}: ${error.message.replace(/\.?$/, '.')} ${written}${unconfirmed}`;
    error.bulk = { written: this.#written, unconfirmed: this.#unconfirmed, failed };
    Error.captureStackTrace(error);
    throw error;
  }
}

export function copyOf(error: OrmError): OrmError {
  const copy = new Error(error.message, 'cause' in error ? { cause: error.cause } : undefined);
  return Object.assign(
    Object.setPrototypeOf(copy, Object.getPrototypeOf(error) as object) as OrmError,
    error,
  );
}
