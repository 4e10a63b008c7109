import { accessorFields } from '../codec/accessors';
import { EntityReader } from '../codec/entity-reader';
import { nullableAmong } from '../codec/instance';
import { embeddedFields, hookMadeFields } from '../codec/provenance';
import { fieldTree } from '../filter/fields';
import { withCopies } from '../schema/copies';
import type { EntitySchema, FieldOf } from '../schema/entity-schema';
import { RESERVED_PREFIX } from '../schema/index-definition';
import { declaredIndex, fixedIndex, type IndexSource } from '../schema/serving-index';
import { startOf } from '../schema/namespace';
import { Turns } from './contention';
import type { WriteContext } from './context';
import { readEntity, visibleReading } from './read-entity';
import { hashStorage } from './storage/hash-storage';
import { jsonStorage } from './storage/json-storage';
import { hasConstraints, rulesOf } from './validation/property-rules';

export interface RepositorySettings extends Pick<
  WriteContext,
  'connection' | 'embed' | 'strictFilters' | 'literal' | 'related'
> {
  readonly namespace: string | undefined;
  /** By default the index is taken to be just as the class declares it. */
  readonly index?: IndexSource;
  readonly turns?: Turns;
}

export function writeContext(
  schema: EntitySchema,
  { namespace, index, turns = new Turns(), ...settings }: RepositorySettings,
): WriteContext {
  const reader = new EntityReader(schema);
  const storage =
    schema.storage === 'json' ? jsonStorage(schema, settings.connection.server) : hashStorage(schema);
  const whole = storage.whole(reader);
  const accessors = accessorFields(schema);
  return {
    ...settings,
    schema,
    index: index ?? fixedIndex(declaredIndex(withCopies(schema), { copies: true })),
    reader,
    fields: fieldTree(schema, settings.literal),
    expiry: { possible: schema.ttl !== undefined },
    storage,
    whole,
    visible: visibleReading(schema, storage, whole),
    read(sender, id) {
      return readEntity(this, sender, id);
    },
    ownPrefix: startOf(namespace) + RESERVED_PREFIX,
    constrained: hasConstraints(schema),
    needsWhole:
      schema.beforeSave.length > 0 ||
      accessors.length > 0 ||
      rulesOf(schema).some(({ seesOthers }) => seesOthers),
    version: schema.fields.find((field) => field.kind === 'version'),
    stamps: schema.fields.filter(
      (field): field is FieldOf<'timestamp'> => field.kind === 'timestamp' && !!field.auto,
    ),
    embedded: embeddedFields(schema),
    nullable: nullableAmong(schema.fields),
    accessors,
    hasLateHooks: schema.hooks.some(({ afterValidation }) => afterValidation),
    hookMade: hookMadeFields(schema),
    lastSave: { overwrote: false },
    staleKeys: new Set(),
    turns,
  };
}
