import type { Embed } from '../codec/embedder';
import { applyIndex } from '../indexes/apply-index';
import type { IndexChange } from '../indexes/index-task';
import { checkDefinition } from '../indexes/compare/check-definition';
import { reportUnmanaged } from '../indexes/foreign/unmanaged-index';
import type { Namespaced } from '../indexes/jobs/namespaced';
import {
  APPLY_RULES,
  type ApplyIndexOptions,
  type RunnerOptions,
  runnerSettings,
} from '../indexes/jobs/options';
import { BOOLEAN } from '../options';
import type { EntityDefinition } from './documents/describe-fields';
import { entityTask } from './entity-task';

/**
 * The options of `db.synchronize()`.
 *
 * @example
 * ```ts
 * const options: SynchronizeOptions = { onProgress: console.log };
 * await db.synchronize(options);
 * ```
 */
export interface SynchronizeOptions extends RunnerOptions, ApplyIndexOptions {
  /** Reads every stored document, to fill and count what it lacks, although no field is new. */
  recheck?: boolean;
}

/**
 * Brings each index and its documents in line with the entity, one after the other.
 *
 * @internal
 */
export async function synchronize(
  connection: Namespaced,
  definitions: readonly EntityDefinition[],
  options: SynchronizeOptions = {},
  embed?: Embed,
): Promise<IndexChange[]> {
  const settings = runnerSettings('synchronize', options, { ...APPLY_RULES, recheck: BOOLEAN });
  const tasks = definitions.map((entity) => entityTask(entity, connection.namespace, { ...options, embed }));
  const isManaged = (position: number): boolean => definitions[position]!.managed !== false;
  for (const { definition } of tasks.filter((_, position) => isManaged(position)))
    checkDefinition(definition);
  const changes: IndexChange[] = [];
  for (const [position, task] of tasks.entries()) {
    changes.push(
      await (isManaged(position)
        ? applyIndex(connection, task, settings)
        : reportUnmanaged(connection, task.definition, settings)),
    );
  }
  return changes;
}
