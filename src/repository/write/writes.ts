import type { ValidationIssue } from '../../errors';
import type { StoredDocument } from '../../query/rows/stored-document';
import type { FieldOf, FieldSchema, UniqueRule, Values } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import type { Changes, Command, Snapshot } from '../storage/storage';
import type { EmbeddedField } from '../../codec/provenance';
import type { Ttl } from './expiry';

// What goes through the write path: a call becomes a write, and a write becomes a change.

export interface Target {
  readonly context: WriteContext;
  readonly id: string;
  readonly key: string;
}

/** A filter that an entity must still match when it is written. */
export interface Predicate {
  /** The top-level fields that it tests. */
  readonly fields: readonly FieldSchema[];
  /** Undefined where the entity is sure not to match. */
  candidate(snapshot: Snapshot): StoredDocument | undefined;
  /** The keys of those that match. */
  matching(candidates: readonly StoredDocument[]): Promise<string[]>;
}

interface BaseWrite extends Target {
  /** Whether it must read the stored entity first. */
  readonly reads: boolean;
  readonly predicate?: Predicate;
}

interface ValueWrite extends BaseWrite {
  readonly ttl: Ttl;
  /** What is wrong with the input. */
  readonly issues: readonly ValidationIssue[];
  /** Whether every vector stays with a text that has not changed. Otherwise only a hidden one does. */
  readonly keepsVectors: boolean;
}

/** How an upsert finds its entity. */
export interface Lookup {
  readonly rule: UniqueRule;
  /** The values of the rule's fields. They are corrected once a hook has changed them. */
  values: readonly unknown[];
  /** The caller has been told the id, so it can change no more. */
  isFixed: boolean;
}

export interface WholeWrite extends ValueWrite {
  readonly kind: 'save' | 'insert' | 'upsert';
  /** The values as they were at the call, after the setters. */
  readonly given: Values;
  /** An instance with those values, for one attempt to work on. */
  instance(): Values;
  /** The hidden fields that the input left out, which stay as they are stored. */
  readonly lacking: readonly FieldSchema[];
  /** The fields that a hook had made when the input was read, and that the caller has left alone. */
  readonly asRead: readonly FieldSchema[];
  /** The instance that the caller holds, which gets the id, the version and the hooks' changes. */
  readonly original: Values | undefined;
  readonly lookup?: Lookup | undefined;
  /** It goes to the entity that the lookup found. */
  readonly isFound?: boolean;
  /** With `merge`: what takes its place where the entity exists. */
  readonly merged?: PatchWrite | undefined;
}

export interface PatchWrite extends ValueWrite {
  readonly kind: 'update';
  /** Checked values. Null removes a field. */
  readonly patch: Values;
  /** The patch is an instance, so its values have been through the setters. */
  readonly isFinal: boolean;
  readonly addition?: { readonly field: FieldSchema; readonly amount: number };
  /** `modify`'s. */
  readonly callback?: (entity: Values) => unknown;
  /** It stands for an upsert with `merge`, whose caller may hold an instance. */
  readonly isMerge?: boolean;
  readonly original?: Values | undefined;
  /** Whether the caller gets the entity, or the sum. */
  readonly readsBack: boolean;
}

/** One call's request for one entity. */
export type Write =
  | WholeWrite
  | PatchWrite
  | (BaseWrite & { readonly kind: 'delete' })
  // It changes nothing, and holds a transaction to what it has read.
  | (BaseWrite & { readonly kind: 'watch' })
  | (BaseWrite & { readonly kind: 'expire'; readonly ttl: number | null });

/** What a write does to its entity. */
export interface Change {
  readonly write: Exclude<Write, { kind: 'watch' }>;
  /** Of a whole entity its instance, and of a patch the fields that change. */
  readonly values: Values;
  readonly encoded: Changes;
  /** The version that must be stored, where 0 is none. */
  expectedVersion: number | undefined;
  /** In a blind save, the creation times that only a new entity gets. */
  readonly firstStamps: FieldOf<'timestamp'>[];
  /** Vectors that the embed hook must make, or that go because their text has. */
  readonly reembedded: EmbeddedField[];
  /** Commands that keep the library's own notes in the document. */
  readonly notes: Command[];
  /** What the caller gets, once it is applied. */
  result: unknown;
}

export function emptyChange(write: Change['write'], values: Values = {}): Change {
  return {
    write,
    values,
    encoded: [],
    expectedVersion: undefined,
    firstStamps: [],
    reembedded: [],
    notes: [],
    result: undefined,
  };
}

/** Whether the change sets or removes the field, which is at this position in its class, or has yet to embed it. */
export function writesField({ encoded, reembedded }: Change, field: FieldSchema, at: number): boolean {
  return encoded[at] !== undefined || reembedded.some((one) => one === field);
}

export function isWhole(write: Write): write is WholeWrite {
  return 'given' in write;
}
