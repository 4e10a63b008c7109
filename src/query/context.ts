import type { Embed } from '../codec/embedder';
import type { EntityReader } from '../codec/entity-reader';
import type { Connection } from '../connection/connection';
import type { Sender } from '../connection/sender';
import type { FieldTree } from '../filter/fields';
import type { EntityClass, EntitySchema, FieldSchema, Values } from '../schema/entity-schema';
import type { IndexSource } from '../schema/serving-index';

/** The value that each entity of a scope has in a top-level field. `null` is none. */
export type Scope = ReadonlyMap<FieldSchema, string | number | boolean | Date | null>;

/** What a repository shares with its queries. */
export interface EntityContext {
  readonly schema: EntitySchema;
  readonly connection: Connection;
  readonly index: IndexSource;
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
  /** The keys in which a query has seen a stale word list. Later text queries test them too. */
  readonly staleKeys: Set<string>;
}
