import type { Connection } from '../connection/connection';
import type { IndexDefinition } from '../schema/index-definition';
import { aliasOf, builtName } from './compare/canonical-definition';
import { ADD_TO_PRIMARIES, isRecorded, neededChanges, readIndexState } from './index-state';
import { awaitBackfill, runIndexCommands, type Job } from './index-steps';
import { Lease } from './jobs/lease';
import type { ApplyIndexOptions, RunnerSettings } from './jobs/options';
import { recordKey } from './jobs/records';
import { replace, spread, tidy } from './switch-index';

/**
 * What `synchronize` did to one index.
 *
 * @example
 * ```ts
 * const changes: IndexChange[] = await db.synchronize();
 * const rebuilt = changes.filter(({ action }) => action === 'replaced');
 * ```
 */
export interface IndexChange {
  /** The name that queries use. */
  readonly name: string;
  /** `adopted`: another tool's index fits, and is used as it is from now on. */
  readonly action: 'created' | 'replaced' | 'adopted' | 'unchanged';
  /** The index that serves under that name. */
  readonly index: string;
  /** What differed, in words. */
  readonly changes: readonly string[];
  /** How many stored documents the change left out of searches. */
  readonly rejected: number;
}

async function applyLocked(
  job: Job,
  definition: IndexDefinition,
  options: ApplyIndexOptions,
): Promise<IndexChange> {
  const { name } = definition;
  const state = await readIndexState(job.connection, name);
  const { serving, spare, recorded } = state;
  if (state.partial) await spread(job, name, state);
  if (serving?.indexing) await awaitBackfill(job, serving.name, name);
  const changes = await neededChanges(job.connection, state, definition);
  if (!serving || changes.length > 0) {
    const rejected = await replace(job, definition, state, options);
    const index = builtName(definition);
    await tidy(job, definition, index);
    return { name, action: serving ? 'replaced' : 'created', index, changes, rejected };
  }
  const index = serving.name;
  // A shard that was down may have missed the move, and dropping its index would take the alias along.
  if (spare.length > 0 && index !== name) await runIndexCommands(job, [['FT.ALIASUPDATE', name, index]]);
  await tidy(job, definition, index);
  const adopted = aliasOf(index) !== name && !(index in recorded);
  if (state.partial) return { name, action: 'created', index, changes: [ADD_TO_PRIMARIES], rejected: 0 };
  return { name, action: adopted ? 'adopted' : 'unchanged', index, changes, rejected: 0 };
}

/** Makes `definition` the index that serves under its name, with no moment in which none does. */
export async function applyIndex(
  connection: Connection,
  definition: IndexDefinition,
  settings: RunnerSettings,
  options: ApplyIndexOptions,
  outer?: Lease,
): Promise<IndexChange> {
  const { name } = definition;
  const lease = new Lease(connection, recordKey('index', name), settings, outer);
  const apply = (): Promise<IndexChange> => applyLocked({ connection, settings, lease }, definition, options);
  const state = await readIndexState(connection, name);
  const { serving, spare, recorded } = state;
  const settled =
    serving &&
    !serving.indexing &&
    !state.partial &&
    isRecorded(recorded, serving.name, definition) &&
    (await neededChanges(connection, state, definition)).length === 0;
  if (!settled) return lease.hold(apply);
  const unchanged = { name, action: 'unchanged', index: serving.name, changes: [], rejected: 0 } as const;
  if (spare.length === 0 && Object.keys(recorded).length === 1) return unchanged;
  // The spare index may be a newer deployment's work. Waiting for its lock would end in undoing that.
  return outer ? lease.hold(apply) : ((await lease.holdIfFree(apply)) ?? unchanged);
}
