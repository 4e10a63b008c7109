import type { EmbeddedField } from '../codec/provenance';
import type { EntityContext } from '../query/context';
import { narrowedScope } from '../query/spec/scope';
import type { EntityClass, FieldOf, FieldSchema } from '../schema/entity-schema';
import type { Turns } from './contention';
import type { Reading, Storage } from './storage/storage';

/** What the repository's writes need, worked out once. */
export interface WriteContext extends EntityContext {
  readonly storage: Storage;
  /** Reads every field. */
  readonly whole: Reading;
  /** Reads the fields that are not hidden. */
  readonly visible: Reading;
  /** The context of another registered entity. */
  related(type: EntityClass): WriteContext;
  readonly literal: boolean;
  /** What goes before the library's own keys for this entity. */
  readonly ownPrefix: string;
  /** Whether class-validator has anything to check. */
  readonly constrained: boolean;
  /** Whether a hook, a setter or a constraint may use any field, so that a patch needs the whole entity. */
  readonly needsWhole: boolean;
  readonly version: FieldOf<'version'> | undefined;
  readonly stamps: readonly FieldOf<'timestamp'>[];
  readonly embedded: readonly EmbeddedField[];
  readonly nullable: readonly FieldSchema[];
  /** The fields that are a getter and a setter. */
  readonly accessors: readonly FieldSchema[];
  /** Whether any hook is `afterValidation`. */
  readonly hasLateHooks: boolean;
  /** The fields in the `when` of an `afterValidation` hook. */
  readonly hookMade: readonly FieldSchema[];
  /** Whether the last plain save of a hash found one there, in which case the next is likely to. */
  readonly lastSave: { overwrote: boolean };
  /** Shared by a database's entities, as a transaction is. */
  readonly turns: Turns;
}

export function scoped(context: WriteContext, equalities: unknown): WriteContext {
  return { ...context, scope: narrowedScope(context.schema, context.scope, equalities) };
}
