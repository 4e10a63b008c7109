import type { Argument, Reply } from '../connection/connection';
import type { IndexDefinition } from '../schema/index-definition';
import type { ApplyIndexOptions } from '../indexes/jobs/options';
import type { DropIndexOptions } from '../indexes/remove-index';
import type { RewriteOptions } from './rewrite/rewrite-options';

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
  readonly applyIndex: (definition: IndexDefinition, options?: ApplyIndexOptions) => Promise<void>;
  /** Drops an index if it exists, and keeps its documents unless told otherwise. */
  readonly dropIndex: (name: string, options?: DropIndexOptions) => Promise<void>;
  /** Changes each document under a prefix once, without losing a concurrent write. */
  readonly rewrite: <Storage extends 'hash' | 'json' = 'hash'>(
    options: RewriteOptions<Storage>,
  ) => Promise<void>;
  /** Sends any command, routed by `key` on a cluster. It is sent again on a rerun, so it must be safe to repeat. */
  readonly command: (args: readonly (Argument | number)[], options?: { key?: string }) => Promise<Reply>;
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
