import { QueryError } from '../../errors';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import type { SortValue } from '../spec/goal';
import type { StoredDocument } from './stored-document';

/** An entity on its way through a plan, with what is known of it so far. After grouping, it is a group. */
export interface Match {
  readonly key: string;
  readonly score?: number | undefined;
  /** From the vector of `nearest` or `within`. */
  readonly distance?: number | undefined;
  /** The field that `distance` is in, where the query has several. */
  readonly measuredBy?: FieldOf<'vector'> | undefined;
  /** One for each sort key, or a group's keys and figures. */
  readonly values?: readonly SortValue[] | undefined;
  /** Undefined until it is loaded, and null if the entity has gone. */
  readonly document?: StoredDocument | null | undefined;
}

export function idOf({ name, prefix }: EntitySchema, key: string): string {
  if (key.startsWith(prefix)) return key.slice(prefix.length);
  throw new QueryError(
    'INVALID_QUERY',
    `The index "${name}" holds the key "${key}", which does not start with "${prefix}". Run db.synchronize() or the migrations.`,
  );
}
