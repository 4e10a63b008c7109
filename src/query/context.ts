import type { Embed } from '../codec/embedder';
import type { EntityReader } from '../codec/entity-reader';
import type { Connection } from '../connection/connection';
import type { Sender } from '../connection/sender';
import type { FieldTree } from '../filter/fields';
import type { EntityClass, EntitySchema, FieldSchema, Values } from '../schema/entity-schema';
import type { Scope } from './scope';

/** What a repository shares with its queries. */
export interface EntityContext {
  readonly schema: EntitySchema;
  readonly connection: Connection;
  readonly fields: FieldTree;
  /** Reads whole entities. */
  readonly reader: EntityReader;
  readonly embed: Embed | undefined;
  readonly strictFilters: boolean;
  /** Set for a repository that `scope` gave. */
  readonly scope?: Scope;
  /** The context of another registered entity. */
  readonly related: (type: EntityClass) => EntityContext;
  /** Reads an entity by its id, as `findById` does. */
  read(sender: Sender, id: string): Promise<Values | null>;
  /** Whether the entity has a `ttl`, or this repository has given one. */
  readonly expiry: { possible: boolean };
  /** The texts whose word lists the serving index lacked when it was last asked. */
  readonly unindexedLists: Set<FieldSchema>;
}
