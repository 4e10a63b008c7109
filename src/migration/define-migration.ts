import type { Embed } from '../codec/embedder';
import type { Argument, Reply } from '../connection/connection';
import type { IndexDefinition } from '../schema/index-definition';
import type { ApplyIndexOptions } from '../indexes/jobs/options';
import type { DropIndexOptions } from '../indexes/remove-index';
import type { VectorInput } from '../schema/declarations/property-types';
import type { StoredField } from './documents/stored-field';
import type { RewriteOptions } from './rewrite/rewrite-options';

/**
 * The options of a migration's `applyIndex`.
 *
 * @example
 * ```ts
 * const options: IndexStepOptions = { stored: [{ name: 'credits', kind: 'numeric', default: 100 }] };
 * ```
 */
export interface IndexStepOptions extends ApplyIndexOptions {
  /** The entity's fields. Documents that lack one get its `default`, or its vector `from` a text. */
  stored?: readonly StoredField[];
}

/**
 * What a migration can do. Await each step before the next. After a failure or a crash the migration
 * runs again from its start, and the steps that had finished are skipped.
 *
 * @example
 * ```ts
 * async function down({ dropIndex }: MigrationContext): Promise<void> {
 *   await dropIndex('cars');
 * }
 * ```
 */
export interface MigrationContext {
  /** Creates an index, or changes it while it goes on serving. */
  readonly applyIndex: (definition: IndexDefinition, options?: IndexStepOptions) => Promise<void>;
  /** Drops an index if it exists, and keeps its documents unless told otherwise. */
  readonly dropIndex: (name: string, options?: DropIndexOptions) => Promise<void>;
  /** Changes each document under a prefix once, without losing a concurrent write. */
  readonly rewrite: <Storage extends 'hash' | 'json' = 'hash'>(
    options: RewriteOptions<Storage>,
  ) => Promise<void>;
  /** Sends any command, routed by `key` on a cluster. It is sent again on a rerun, so it must be safe to repeat. */
  readonly command: (args: readonly (Argument | number)[], options?: { key?: string }) => Promise<Reply>;
  /** Calls the application's `embed` hook, and checks its vectors. In a dry run it gives none. */
  readonly embed: (texts: string[], field: Omit<Parameters<Embed>[1], 'purpose'>) => Promise<VectorInput[]>;
  /** What goes before each key and index name: `prod:`, or `''` with no namespace. Only `command` needs it added. */
  readonly keyPrefix: string;
  /** True while the steps are only being listed: none runs, and `command` resolves to `null`. */
  readonly dryRun: boolean;
}

/**
 * One change to the indexes or the stored documents, and the way back.
 *
 * @example
 * ```ts
 * const retire: Migration = { up: ({ dropIndex }) => dropIndex('cars') };
 * ```
 */
export interface Migration {
  up(context: MigrationContext): unknown;
  /** Without it, the migration cannot be reverted. */
  down?(context: MigrationContext): unknown;
  /** Checksums that the file had when it was applied, to accept an edit that changes nothing it did. */
  readonly formerChecksums?: readonly string[];
}

/**
 * Types the default export of a migration file.
 *
 * @example
 * ```ts
 * const migration = defineMigration({
 *   up: ({ applyIndex }) =>
 *     applyIndex({ name: 'cars', prefix: 'cars:', storage: 'hash', fields: [{ name: 'doors', type: 'numeric' }] }),
 *   down: ({ dropIndex }) => dropIndex('cars'),
 * });
 * ```
 */
export function defineMigration(migration: Migration): Migration {
  return migration;
}
