import type { EmbeddedField } from '../codec/provenance';
import type { Connection } from '../connection/connection';
import type { EntityContext } from '../query/context';
import type { FieldOf, FieldSchema } from '../schema/entity-schema';
import type { KeyQueue } from './contention';
import type { Storage } from './storage';

/** What the repository's writes need, worked out once. */
export interface WriteContext extends EntityContext {
  readonly storage: Storage;
  /** Starts an empty embedded engine. */
  readonly openScratch: () => Promise<Connection>;
  /** Whether class-validator has anything to check. */
  readonly constrained: boolean;
  readonly version: FieldOf<'version'> | undefined;
  readonly stamps: readonly FieldOf<'timestamp'>[];
  readonly embedded: readonly EmbeddedField[];
  /** The fields that are a getter and a setter. */
  readonly accessors: readonly FieldSchema[];
  /** Whether the last plain save of a hash found one there, in which case the next is likely to. */
  readonly lastSave: { overwrote: boolean };
  /** Keeps this repository's compare-and-sets of one key from contending with each other. */
  readonly turns: KeyQueue;
}
