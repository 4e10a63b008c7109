import type { EntityReader } from '../../codec/entity-reader';
import type { JsonStep } from '../../codec/json/json-value';
import type { PreparedField } from '../../codec/prepared-field';
import type { Conditional, Guard } from '../../connection/atomic';
import type { Argument, Reply } from '../../connection/connection';
import type { StoredDocument } from '../../query/rows/stored-document';
import type { FieldSchema, Values } from '../../schema/entity-schema';

export type Command = readonly Argument[];
export type Step = Command | Conditional;

/** A field's value in its stored form. */
export type Encoded = Argument | { readonly text: string; readonly steps: readonly JsonStep[] };

/** What a write does to each of the schema's fields, by position: null removes it, undefined leaves it. */
export type Changes = (Encoded | null | undefined)[];

/** A read, and what its reply means. That is null where there is no entity. */
export interface Reading<Result = Values> {
  read(key: string): Command;
  decode(key: string, id: string, reply: Reply): Result | null;
}

/** An entity as it was stored when it was read. */
export interface Snapshot {
  /** What is stored under a name, spelt as the server gave it. Null where nothing is. */
  member(name: string): Argument | null;
  /** The field's value, with no setter and no default. It throws where the value is corrupt. */
  value(field: FieldSchema): unknown;
  /** For a filter to test, with the `defaults` in the fields that it lacks. */
  document(defaults: Changes): StoredDocument;
}

/** The commands that one kind of storage uses. The repository's logic is the same for both. */
export interface Storage {
  /** Whether its replies must be read as bytes. */
  readonly binary: boolean;
  encode(field: PreparedField, value: unknown): Encoded;
  /** Makes the changes, creating the document unless it `exists` for sure. The first command is the one that can fail. */
  write(key: string, changes: Changes, exists: boolean): Command[];
  /**
   * The commands of `write`, with steps that need only the key to exist put before the values. Each change of a
   * document indexes it anew, which for a vector doubles the cost of a save.
   */
  writeAfter(early: Step[], write: Command[]): Step[];
  /** Where all commands but the first only remove word lists, which a document seldom has: a read of those. */
  lookForLists(commands: readonly Command[]): Command | undefined;
  showsLists(reply: Reply): boolean;
  /** Whether the document was there before the first command of `write`, for all that its reply tells. */
  mayHaveOverwritten(set: Command, reply: Reply): boolean;
  /** Absent is what a read takes for absent, which includes a JSON null. */
  setIfAbsent(key: string, field: FieldSchema, text: string): Step[];
  /** Adds a whole number to a field, which counts as the whole number `start` when absent. */
  add(key: string, field: FieldSchema, amount: number, start: number): Step[];
  /** A cheap read that fails on a key of another type, for use before commands that would take any key. */
  checkType(key: string): Command;

  /** Has the entity indexed again, by adding a field and removing it. The removal alone does nothing. */
  touch(key: string): [add: Command, remove: Step];
  /** Keeps a text of the library's own in a document, beside the entity's fields. */
  note(key: string, name: string, text: string): Command;

  /** Reads whole entities into the reader's instances. */
  whole(reader: EntityReader): Reading;
  /** Reads some fields. A hash's reply does not tell whether the entity exists. */
  some(reader: EntityReader, fields: readonly FieldSchema[]): Reading;
  readonly snapshot: Reading<Snapshot>;
  /** Sure to hold only what a filter can test. Null may also mean that the entity has none of that. */
  readonly filterable: Reading<Snapshot>;

  /** Guards that hold while the fields are as they were. */
  unchanged(key: string, snapshot: Snapshot, fields: readonly FieldSchema[]): Guard[];
  /** Holds where the field has this number in its usual spelling, or with 0 where it has none. */
  hasVersion(key: string, field: FieldSchema, version: number): Guard;
  /** Whether the server can tell that a stored value of the field is readable. */
  hasForm(field: FieldSchema): boolean;
  /** Guards that hold only where each field is absent or readable, and where `whole` is a whole number. */
  readable(key: string, fields: readonly FieldSchema[], whole?: FieldSchema): Guard[];
}
