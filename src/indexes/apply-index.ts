import { aliasOf, builtName } from './compare/canonical-definition';
import { copyChanges, extendIndex, missingMarker, wordListChanges } from './extend-index';
import { shadowedIndex, shadowMessage } from './foreign/shadow';
import { ADD_TO_PRIMARIES, type IndexState, isRecorded, neededChanges, readIndexState } from './index-state';
import { awaitBackfill, type Job, moveAlias } from './index-steps';
import type { IndexChange, IndexTask, UpkeepOutcome } from './index-task';
import { failure, ignoring } from './jobs/failure';
import { Lease } from './jobs/lease';
import type { Namespaced } from './jobs/namespaced';
import type { RunnerSettings } from './jobs/options';
import { recordKey } from './jobs/records';
import {
  besideName,
  describeOtherOwner,
  servesPrefix,
  servingName,
  USE_A_NAMESPACE,
} from './compare/ownership';
import { refuseLosses, refuseOverlaps } from './neighbours/refusals';
import { replace, spread, tidy } from './switch-index';

async function applyLocked(job: Job, task: IndexTask, state: IndexState): Promise<IndexChange> {
  const { definition, options, upkeep, beside } = task;
  const { name } = definition;
  const { serving, spare, recorded } = state;
  const shadowed = shadowedIndex(name, state);
  if (shadowed) throw failure(`${shadowMessage(name, shadowed)} Nothing was changed.`);
  await refuseOverlaps(job.connection, definition, state, options);
  if (state.partial) await spread(job, name, state);
  if (serving?.indexing) await awaitBackfill(job, serving.name, name);
  const changes = await neededChanges(job.connection, state, definition);
  if (changes.length > 0) await refuseLosses(job, definition, state, options, changes);
  await upkeep.check(job.connection, state, definition);
  const allowOverlap = options.allowOverlap || state.allowOverlap;
  if (!serving || changes.length > 0) {
    let outcome!: UpkeepOutcome;
    const perform = async (): Promise<void> =>
      void (outcome = await upkeep.perform(job, state, definition, true));
    const rejected = await replace(job, definition, state, options, perform, serving ?? beside?.serving);
    const { documents, ...counts } = outcome;
    await tidy(job, definition, builtName(definition), { documents, allowOverlap });
    // A build that was taken up halfway may have been begun without word lists or copies.
    const index =
      state.spare.length > 0 ? await extendIndex(job, definition, options) : builtName(definition);
    return { name, action: serving ? 'replaced' : 'created', index, changes, rejected, ...counts };
  }
  const index = serving.name;
  const { documents, ...counts } = await upkeep.perform(job, state, definition, false);
  // A shard that was down may have missed the move, and dropping its index would take the alias along.
  if (spare.length > 0 && index !== name) await moveAlias(job, name, index);
  await tidy(job, definition, index, { documents, allowOverlap });
  const adopted = aliasOf(index) !== name && !(index in recorded);
  const added = [...wordListChanges(state, definition), ...copyChanges(state, definition)];
  const isDue = added.length > 0 || missingMarker(state, definition);
  const now = isDue ? await extendIndex(job, definition, options) : index;
  const result = { name, index: now, changes: added, rejected: 0, ...counts };
  if (state.partial) return { ...result, action: 'created', changes: [ADD_TO_PRIMARIES] };
  return { ...result, action: adopted ? 'adopted' : 'unchanged' };
}

/** Whether the library built the serving index for a prefix that may be another application's. */
async function isAnothers({ definition, hadPrefix }: IndexTask, { serving }: IndexState): Promise<boolean> {
  if (!serving || aliasOf(serving.name) !== definition.name || servesPrefix(serving, definition.prefix))
    return false;
  return !(await hadPrefix?.(serving.definition.prefix));
}

/** Resolves to the name's state instead, if that serves another application. */
async function applyUnder(job: Job, task: IndexTask, outer?: Lease): Promise<IndexChange | IndexState> {
  const { connection, lease } = job;
  const { definition, options, upkeep } = task;
  const { name } = definition;
  const apply = async (): Promise<IndexChange | IndexState> => {
    const now = await readIndexState(connection, name);
    return (await isAnothers(task, now)) ? now : applyLocked(job, task, now);
  };
  const state = await readIndexState(connection, name);
  const { serving, spare, recorded } = state;
  const settled =
    serving &&
    !serving.indexing &&
    !state.partial &&
    isRecorded(recorded, serving.name, definition) &&
    (await neededChanges(connection, state, definition)).length === 0;
  if (!settled) return lease.hold(apply);
  await refuseOverlaps(connection, definition, state, options);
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
  const need =
    (options.allowOverlap && !state.allowOverlap) || wordListChanges(state, definition).length > 0
      ? 'work'
      : await upkeep.need(connection, state, definition);
  // Copies only make queries faster, so no start waits for another process that is adding them.
  const lacksCopies = copyChanges(state, definition).length > 0 || missingMarker(state, definition);
  if (need === 'nothing' && !lacksCopies && spare.length === 0 && Object.keys(recorded).length === 1)
    return unchanged;
  if (outer) return lease.hold(apply);
  // The lock may be a newer deployment's, whose change must not be undone after waiting for it.
  const applyIfSame = async (): Promise<IndexChange> => {
    const now = await readIndexState(connection, name);
    return now.serving && now.serving.name !== index ? unchanged : applyLocked(job, task, now);
  };
  // The index is right, so a replica need not fail for what only its primary can do, nor a full server for a note.
  const applying =
    need === 'work' ? lease.hold(applyIfSame) : ignoring('OUT_OF_MEMORY', lease.holdIfFree(applyIfSame));
  return (await ignoring('READ_ONLY', applying)) ?? unchanged;
}

/** Makes a definition the index that serves its entity, with no moment in which none does. */
export async function applyIndex(
  connection: Namespaced,
  task: IndexTask,
  settings: RunnerSettings,
  outer?: Lease,
): Promise<IndexChange> {
  const { definition } = task;
  const under = (name: string, beside?: IndexState): Promise<IndexChange | IndexState> => {
    const lease = new Lease(connection, recordKey('index', name, connection.namespace), settings, outer);
    return applyUnder(
      { connection, settings, lease },
      { ...task, definition: { ...definition, name }, beside },
      outer,
    );
  };
  const outcome = await under(await servingName(connection, definition));
  if ('action' in outcome) return { ...outcome, name: definition.name };

  const change = (await under(besideName(definition), outcome)) as IndexChange;
  const other = outcome.serving!;
  const message =
    `${describeOtherOwner(definition.name, other.prefixes, definition.prefix)} That index was left as it is, and ` +
    `"${besideName(definition)}" serves this entity. ${USE_A_NAMESPACE} If the prefix was changed, drop ` +
    `"${other.name}" once nothing uses it.`;
  settings.onProgress({ kind: 'warning', message });
  const changes = await neededChanges(connection, outcome, definition);
  return { ...change, name: definition.name, action: 'replaced', changes };
}
