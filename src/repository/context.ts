import type { EntityReader } from '../codec/entity-reader';
import type { EmbeddedField } from '../codec/provenance';
import type { Connection } from '../connection/connection';
import type { Sender } from '../connection/sender';
import type { EntityContext } from '../query/context';
import { narrowedScope } from '../query/spec/scope';
import type { EntityClass, EntitySchema, FieldOf, FieldSchema, Values } from '../schema/entity-schema';
import type { KeyQueue } from './contention';
import { hashStorage } from './hash-storage';
import { jsonStorage } from './json-storage';
import type { Reading, Storage } from './storage';

/** What the repository's writes need, worked out once. */
export interface WriteContext extends EntityContext {
  readonly storage: Storage;
  /** Reads the fields that are not hidden. */
  readonly visible: Reading;
  /** The context of another registered entity. */
  related(type: EntityClass): WriteContext;
  /** The entity without its hidden fields, or null if there is none in the scope. */
  read(sender: Sender, id: string): Promise<Values | null>;
  readonly literal: boolean;
  /** What goes before the library's own keys for this entity. */
  readonly ownPrefix: string;
  /** Whether class-validator has anything to check. */
  readonly constrained: boolean;
  readonly version: FieldOf<'version'> | undefined;
  readonly stamps: readonly FieldOf<'timestamp'>[];
  readonly embedded: readonly EmbeddedField[];
  readonly nullable: readonly FieldSchema[];
  readonly unique: readonly FieldSchema[];
  /** The fields that are a getter and a setter. */
  readonly accessors: readonly FieldSchema[];
  /** Whether the last plain save of a hash found one there, in which case the next is likely to. */
  readonly lastSave: { overwrote: boolean };
  /** Keeps this repository's compare-and-sets of one key from contending with each other. */
  readonly turns: KeyQueue;
}

export function storageOf(schema: EntitySchema, reader: EntityReader, { server }: Connection): Storage {
  return (schema.storage === 'json' ? jsonStorage : hashStorage)(schema, reader, server);
}

export function scoped(context: WriteContext, equalities: unknown): WriteContext {
  return { ...context, scope: narrowedScope(context.schema, context.scope, equalities) };
}
