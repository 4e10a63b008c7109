import type { Bytes } from '../bytes';
import { type Member, Roster } from '../store/roster';
import type { Field, FieldMask } from './definition';
import type { FieldValues, Source, ValueOf } from './field-values';

/** A word, a stem or a tag, with the documents that hold it. */
export class Term extends Roster<Document> {
  /** The text fields in which it has been seen. */
  fields: FieldMask = 0n;
  /** Kept because stemming is the slowest part of indexing. */
  stem: Bytes | undefined = undefined;

  constructor(
    readonly text: Bytes,
    private readonly dictionary: { forget(term: Term): void },
  ) {
    super();
  }

  override noteRemoval(): void {
    super.noteRemoval();
    if (this.size === 0) this.dictionary.forget(this);
  }
}

/** How a document holds one word or tag. The counts run over all its text fields together. */
export interface Occurrence {
  frequency: number;
  fields: FieldMask;
  readonly positions: number[];
}

/** One version of a key in one index. A write makes a new one, with a higher id. */
export interface Document extends Member {
  readonly key: Bytes;
  readonly source: Source;
  /** By the field's slot. Text and tags stay here only if they are SORTABLE. */
  readonly values: (FieldValues | undefined)[];
  readonly terms: Map<Term, Occurrence>;
  /** Its words, each counted by its field's weight. */
  length: number;
  maxFrequency: number;
}

export function valuesOf<F extends Field>(document: Document, field: F): readonly ValueOf[F['type']][] {
  return (document.values[field.slot] ?? []) as readonly ValueOf[F['type']][];
}
