import type { VectorType } from '../../engine/vector-elements';
import type { VectorMetric, VectorTuning } from '../index-definition';

/** The options of {@link Entity}. */
export interface EntityOptions {
  /** The index's name. It is required because minifiers rename classes. */
  name: string;
  /** Keys are `prefix:id`. By default the name. */
  prefix?: string;
  /** What stands between the prefix and the id. A colon by default, and it may be empty. */
  keySeparator?: string;
  /** `false` says that another tool owns the index, so that it is never created, changed or dropped. */
  managed?: boolean;
  storage?: 'hash' | 'json';
  /** Seconds for which an entity lives after each save. */
  ttl?: number;
  /** The words that text fields ignore, in place of the default English list. */
  stopwords?: readonly string[];
  /** The language that text fields are stemmed in, such as `german`. */
  language?: string;
}

export interface FieldOptions<Optional extends boolean = boolean> {
  /** The field's name in Redis. By default the property's. */
  name?: string;
  /** The field may be absent, and `isMissing()` finds it. */
  optional?: Optional;
}

export interface ReadOptions<
  Nullable extends boolean = boolean,
  Selected extends boolean = boolean,
  Secret extends boolean = boolean,
> {
  /** Like `optional`, but an absent field reads as `null`. */
  nullable?: Nullable;
  /** `false` reads the field only where `select` names it. A save that lacks it keeps what is stored. */
  select?: Selected;
  /** `select: false`, and the value is in no scroll token, facet, group, default search, log or error message. */
  secret?: Secret;
}

export interface IndexedOptions<Optional extends boolean = boolean> extends FieldOptions<Optional> {
  /** The field's name in the index. By default its name in Redis, after those of the objects around it. */
  attribute?: string;
}

export interface IdOptions {
  /** Also puts the id in the index, for filters that have it in an `or`. */
  indexed?: boolean;
}

export interface SortableOptions<Optional extends boolean = boolean> extends IndexedOptions<Optional> {
  /** By default the index holds each value but a text's, to sort and group by. `false` saves that memory. */
  sortable?: boolean;
}

export interface NumericOptions<
  Optional extends boolean = boolean,
  List extends boolean = boolean,
> extends SortableOptions<Optional> {
  /** A list of numbers. It needs `storage: 'json'`. */
  array?: List;
  /** No two entities may hold the same number. */
  unique?: boolean;
}

export interface RefOptions<
  Optional extends boolean = boolean,
  List extends boolean = boolean,
> extends SortableOptions<Optional> {
  array?: List;
  /** No two entities may refer to the same one. */
  unique?: boolean;
}

export interface TagOptions<
  Optional extends boolean = boolean,
  List extends boolean = boolean,
> extends SortableOptions<Optional> {
  array?: List;
  caseSensitive?: boolean;
  /** No two entities may hold the same tag, by the field's rule for case. */
  unique?: boolean;
  /** The character between a list's tags. By default none in JSON, and in a hash U+001F, or a comma if not `managed`. */
  separator?: string;
}

export interface TextOptions<Optional extends boolean = boolean> extends SortableOptions<Optional> {
  /** The field's share of a text score. By default 1. */
  weight?: number;
  /** `false` matches words only as they are spelt. */
  stem?: boolean;
  /** Also matches words that sound alike in this language. `true` is English. */
  phonetic?: boolean | 'dm:en' | 'dm:fr' | 'dm:pt' | 'dm:es';
  /** Also indexes the whole value as a tag, for `u.title.exact.eq('IT')`. */
  exact?: boolean;
  /** `cafe` finds `café`, and the reverse. */
  foldAccents?: boolean;
  /** `false` leaves splitting to the engine and stores no word list: for a text that another tool edits. */
  analyse?: boolean;
  /** Stores a text that holds NUL, as one from a PDF may, and finds the words around it. */
  allowNul?: boolean;
}

export type AutoTimestamp = 'create' | 'update';

export interface TimestampOptions<
  Optional extends boolean = boolean,
  Auto = AutoTimestamp,
> extends SortableOptions<Optional> {
  /** Sets the time when the entity is first saved, or on every write. */
  auto?: Auto;
  /** Whether epoch seconds are stored, as by default, or milliseconds. */
  unit?: 's' | 'ms';
}

export interface StoredOptions<
  Optional extends boolean = boolean,
  Raw extends boolean = boolean,
> extends FieldOptions<Optional> {
  /** Keeps a string in a hash as it is, not as JSON text, as other tools do. */
  raw?: Raw;
}

export interface NestedOptions<
  Optional extends boolean = boolean,
  List extends boolean = boolean,
> extends FieldOptions<Optional> {
  array?: List;
}

export type VectorOptions<
  Optional extends boolean = boolean,
  Type extends VectorType = VectorType,
  Typed extends boolean = boolean,
  From = string,
> = IndexedOptions<Optional> &
  VectorTuning & {
    dims: number;
    metric?: VectorMetric;
    type?: Type;
    /** Reads give a typed array rather than `number[]`. */
    typedArray?: Typed;
    /** The property whose text the `embed` hook turns into this vector. */
    from?: From;
  };
