import type { Connection } from '../connection/connection';
import type { IndexDefinition } from '../schema/index-definition';
import { applyIndex, type IndexChange } from '../indexes/apply-index';
import { checkDefinition } from '../indexes/compare/check-definition';
import {
  APPLY_RULES,
  runnerSettings,
  type ApplyIndexOptions,
  type RunnerOptions,
} from '../indexes/jobs/options';

/**
 * The options of `db.synchronize()`.
 *
 * @example
 * ```ts
 * const options: SynchronizeOptions = { onProgress: console.log };
 * await db.synchronize(options);
 * ```
 */
export interface SynchronizeOptions extends RunnerOptions, ApplyIndexOptions {}

/**
 * Brings each index in line with its definition, one after the other.
 *
 * @internal
 */
export async function synchronize(
  connection: Connection,
  definitions: readonly IndexDefinition[],
  options: SynchronizeOptions = {},
): Promise<IndexChange[]> {
  const settings = runnerSettings('synchronize', options, APPLY_RULES);
  definitions.forEach(checkDefinition);
  const changes: IndexChange[] = [];
  for (const definition of definitions)
    changes.push(await applyIndex(connection, definition, settings, options));
  return changes;
}
