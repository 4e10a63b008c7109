import { soughtValue } from '../write/lookup';
import type { Write } from '../write/writes';

/** A write with its position in the input. */
export interface Row {
  readonly index: number;
  readonly write: Write;
}

/** Rows of a bulk write that are planned together, and then sent together. */
export class Batch {
  readonly rows: Row[] = [];
  /** Whether any is worked out from what is stored. */
  reads = false;
  /** The keys, and the unique values that upserts go by. */
  readonly #subjects = new Set<string>();

  /** Refuses a row that must see what an earlier one writes, as it would be planned before that is sent. */
  add(row: Row): boolean {
    const { write } = row;
    const value = soughtValue(write)?.identity;
    const repeats = this.#subjects.has(write.key) || (value !== undefined && this.#subjects.has(value));
    if (repeats && (this.reads || write.reads)) return false;
    this.rows.push(row);
    this.reads ||= write.reads;
    this.#subjects.add(write.key);
    if (value !== undefined) this.#subjects.add(value);
    return true;
  }

  overlaps(other: Batch): boolean {
    for (const subject of this.#subjects) if (other.#subjects.has(subject)) return true;
    return false;
  }
}
