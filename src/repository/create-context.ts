import { accessorFields } from '../codec/accessors';
import { EntityReader } from '../codec/entity-reader';
import { nullableAmong } from '../codec/instance';
import { embeddedFields } from '../codec/provenance';
import { fieldTree } from '../filter/fields';
import { withCopies } from '../schema/copies';
import type { EntitySchema, FieldOf } from '../schema/entity-schema';
import { RESERVED_PREFIX } from '../schema/index-definition';
import { declaredIndex, fixedIndex, type IndexSource } from '../schema/serving-index';
import { startOf } from '../schema/namespace';
import { KeyQueue } from './contention';
import { storageOf, type WriteContext } from './context';
import { hasConstraints } from './drafts/constraints';
import { readEntity, visibleReading } from './read-entity';

export interface RepositorySettings extends Pick<
  WriteContext,
  'connection' | 'embed' | 'strictFilters' | 'literal' | 'related'
> {
  readonly namespace: string | undefined;
  /** By default the index is taken to be just as the class declares it. */
  readonly index?: IndexSource;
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
