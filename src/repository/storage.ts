import type { JsonStep } from '../codec/json/json-value';
import type { PreparedField } from '../codec/prepared-field';
import type { Conditional } from '../connection/atomic';
import type { Argument, Reply } from '../connection/connection';
import type { StoredDocument } from '../query/rows/stored-document';
import type { FieldSchema, Values } from '../schema/entity-schema';

export type Command = readonly Argument[];
export type Step = Command | Conditional;

/** A field's value in its stored form. */
export type Encoded = Argument | { readonly text: string; readonly steps: readonly JsonStep[] };

/** What a write does to each of the schema's fields, by position: null removes it, undefined leaves it. */
export type Changes = (Encoded | null | undefined)[];

/** The commands that one kind of storage uses. The repository's logic is the same for both. */
export interface Storage {
  /** Whether its replies must be read as bytes. */
  readonly binary: boolean;
  encode(field: PreparedField, value: unknown): Encoded;
  /** Makes the changes, creating the document if need be. The first command is the one that can fail. */
  write(key: string, changes: Changes): Command[];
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
  /** Text that the library keeps in a document, beside the entity's fields. */
  note(key: string, name: string): { read: Command; write(text: string): Command };

  read(key: string): Command;
  decode(key: string, id: string, reply: Reply): Values | null;
  /** A read of all that is stored, whose reply stays the same for as long as that does. */
  readAsStored(key: string): Command;
  readField(key: string, field: FieldSchema): Command;
  /** The value in a reply to `readField`, or undefined. */
  decodeField(key: string, field: FieldSchema, reply: Reply): unknown;
  /** A read whose reply changes whenever the answer of a filter could. */
  readFilterable(key: string): Command;
  /** The document in a reply to `readFilterable`, with the `defaults` in the fields that it lacks. */
  filterable(key: string, reply: Reply, defaults: Changes): StoredDocument | null;
}

export type Reading = Pick<Storage, 'read' | 'decode'>;
