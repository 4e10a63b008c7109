import type { Connection } from '../connection/connection';
import type { IndexDefinition } from '../schema/index-definition';
import { aliasOf, builtName } from './compare/canonical-definition';
import { ADD_TO_PRIMARIES, isRecorded, neededChanges, readIndexState, type IndexState } from './index-state';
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
  /** What became of the index. `adopted`: another tool's index fits, and is used as it is from now on. */
  readonly action: 'created' | 'replaced' | 'adopted' | 'unchanged';
  /** The index that serves under that name. */
  readonly index: string;
  /** What differed, in words. */
  readonly changes: readonly string[];
  /** How many stored documents the change left out of searches. */
  readonly rejected: number;
  /** How many stored documents were given a default or a vector. */
  readonly filled: number;
  /** How many stored documents lack each newly required field that could not be filled, by its name in Redis. */
  readonly lacking: Readonly<Record<string, number>>;
}

export interface UpkeepOutcome extends Pick<IndexChange, 'filled' | 'lacking'> {
  /** For the index's record. */
  readonly documents: unknown;
}

/** The work on stored documents that goes with a definition. */
export interface Upkeep {
  /** What is left to do where the index itself is right. It only reads. */
  need(
    connection: Connection,
    state: IndexState,
    definition: IndexDefinition,
  ): Promise<'nothing' | 'record' | 'work'>;
  /** Throws if the documents forbid the change. It runs before anything is changed. */
  check(connection: Connection, state: IndexState, definition: IndexDefinition): Promise<void>;
  /** Runs once a new index is known to take the documents, and before it serves. */
  perform(job: Job, state: IndexState, definition: IndexDefinition): Promise<UpkeepOutcome>;
}

/** One index to bring about. */
export interface IndexTask {
  readonly definition: IndexDefinition;
  readonly options: ApplyIndexOptions;
  readonly upkeep: Upkeep;
}

async function applyLocked(
  job: Job,
  { definition, options, upkeep }: IndexTask,
  state: IndexState,
): Promise<IndexChange> {
  const { name } = definition;
  const { serving, spare, recorded } = state;
  if (state.partial) await spread(job, name, state);
  if (serving?.indexing) await awaitBackfill(job, serving.name, name);
  const changes = await neededChanges(job.connection, state, definition);
  await upkeep.check(job.connection, state, definition);
  if (!serving || changes.length > 0) {
    let outcome!: UpkeepOutcome;
    const rejected = await replace(job, definition, state, options, async () => {
      outcome = await upkeep.perform(job, state, definition);
    });
    const { documents, ...counts } = outcome;
    const index = builtName(definition);
    await tidy(job, definition, index, documents);
    return { name, action: serving ? 'replaced' : 'created', index, changes, rejected, ...counts };
  }
  const index = serving.name;
  const { documents, ...counts } = await upkeep.perform(job, state, definition);
  // A shard that was down may have missed the move, and dropping its index would take the alias along.
  if (spare.length > 0 && index !== name) await runIndexCommands(job, [['FT.ALIASUPDATE', name, index]]);
  await tidy(job, definition, index, documents);
  const adopted = aliasOf(index) !== name && !(index in recorded);
  const result = { name, index, changes, rejected: 0, ...counts };
  if (state.partial) return { ...result, action: 'created', changes: [ADD_TO_PRIMARIES] };
  return { ...result, action: adopted ? 'adopted' : 'unchanged' };
}

/** Makes a definition the index that serves under its name, with no moment in which none does. */
export async function applyIndex(
  connection: Connection,
  task: IndexTask,
  settings: RunnerSettings,
  outer?: Lease,
): Promise<IndexChange> {
  const { definition, upkeep } = task;
  const { name } = definition;
  const lease = new Lease(connection, recordKey('index', name), settings, outer);
  const job = { connection, settings, lease };
  const apply = async (): Promise<IndexChange> =>
    applyLocked(job, task, await readIndexState(connection, name));
  const state = await readIndexState(connection, name);
  const { serving, spare, recorded } = state;
  const settled =
    serving &&
    !serving.indexing &&
    !state.partial &&
    isRecorded(recorded, serving.name, definition) &&
    (await neededChanges(connection, state, definition)).length === 0;
  if (!settled) return lease.hold(apply);
  const index = serving.name;
  const unchanged = {
    name,
    action: 'unchanged',
    index,
    changes: [],
    rejected: 0,
    filled: 0,
    lacking: {},
  } as const;
  const need = await upkeep.need(connection, state, definition);
  if (need === 'nothing' && spare.length === 0 && Object.keys(recorded).length === 1) return unchanged;
  if (outer) return lease.hold(apply);
  // The lock may be a newer deployment's, whose change must not be undone after waiting for it.
  const applyIfSame = async (): Promise<IndexChange> => {
    const now = await readIndexState(connection, name);
    return now.serving && now.serving.name !== index ? unchanged : applyLocked(job, task, now);
  };
  return need === 'work' ? lease.hold(applyIfSame) : ((await lease.holdIfFree(applyIfSame)) ?? unchanged);
}
