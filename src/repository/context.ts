import { accessorFields } from '../codec/accessors';
import { EntityReader } from '../codec/entity-reader';
import { nullableAmong } from '../codec/instance';
import { type EmbeddedField, embeddedFields } from '../codec/provenance';
import type { Connection } from '../connection/connection';
import type { Sender } from '../connection/sender';
import { fieldTree } from '../filter/fields';
import type { EntityContext } from '../query/context';
import { narrowedScope } from '../query/spec/scope';
import { withCopies } from '../schema/copies';
import type { EntityClass, EntitySchema, FieldOf, FieldSchema, Values } from '../schema/entity-schema';
import { RESERVED_PREFIX } from '../schema/index-definition';
import { declaredIndex, fixedIndex, type IndexSource } from '../schema/serving-index';
import { startOf } from '../schema/namespace';
import { KeyQueue } from './contention';
import { hasConstraints } from './drafts/constraints';
import { hashStorage } from './hash-storage';
import { jsonStorage } from './json-storage';
import { readEntity, type Reading, visibleReading } from './read-entity';
import type { Storage } from './storage';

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

export interface RepositorySettings extends Pick<
  WriteContext,
  'connection' | 'embed' | 'strictFilters' | 'literal' | 'related'
> {
  readonly namespace: string | undefined;
  /** By default the index is taken to be just as the class declares it. */
  readonly index?: IndexSource;
}

export function storageOf(schema: EntitySchema, reader: EntityReader, { server }: Connection): Storage {
  return (schema.storage === 'json' ? jsonStorage : hashStorage)(schema, reader, server);
}

export function writeContext(
  schema: EntitySchema,
  { namespace, index, ...settings }: RepositorySettings,
): WriteContext {
  const reader = new EntityReader(schema);
  const storage = storageOf(schema, reader, settings.connection);
  return {
    ...settings,
    schema,
    index: index ?? fixedIndex(declaredIndex(withCopies(schema), { copies: true })),
    reader,
    fields: fieldTree(schema, settings.literal),
    expiry: { possible: schema.ttl !== undefined },
    storage,
    visible: visibleReading(schema, storage),
    read(sender, id) {
      return readEntity(this, sender, id);
    },
    ownPrefix: startOf(namespace) + RESERVED_PREFIX,
    constrained: hasConstraints(schema),
    version: schema.fields.find((field) => field.kind === 'version'),
    stamps: schema.fields.filter(
      (field): field is FieldOf<'timestamp'> => field.kind === 'timestamp' && !!field.auto,
    ),
    embedded: embeddedFields(schema),
    nullable: nullableAmong(schema.fields),
    unique: schema.fields.filter(({ unique }) => unique),
    accessors: accessorFields(schema),
    lastSave: { overwrote: false },
    staleKeys: new Set(),
    turns: new KeyQueue(),
  };
}

export function scoped(context: WriteContext, equalities: unknown): WriteContext {
  return { ...context, scope: narrowedScope(context.schema, context.scope, equalities) };
}
