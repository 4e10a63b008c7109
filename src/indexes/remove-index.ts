import { OrmError } from '../errors';
import { BOOLEAN } from '../options';
import type { IndexDefinition } from '../schema/index-definition';
import { aliasOf } from './compare/canonical-definition';
import { shadowedIndex } from './foreign/shadow';
import { readIndexState } from './index-state';
import { dropIndex, type Job } from './index-steps';
import { deleteKeys } from './jobs/delete-keys';
import { failure } from './jobs/failure';
import { Lease } from './jobs/lease';
import type { Namespaced } from './jobs/namespaced';
import { checkOptions, type RunnerSettings } from './jobs/options';
import { recordKey } from './jobs/records';
import { findLiveIndex } from './live-index';
import { describeOverlap, findOverlaps } from './neighbours/overlaps';
import { describeOtherOwner, type Owner, servesPrefix, servingName } from './compare/ownership';

/**
 * The options of dropping an index.
 *
 * @example
 * ```ts
 * const options: DropIndexOptions = { deleteDocuments: true };
 * await db.indexes.drop(User, options);
 * ```
 */
export interface DropIndexOptions {
  /** Also deletes the stored documents. There is no way back. */
  deleteDocuments?: boolean;
}

export const DROP_RULES = { deleteDocuments: BOOLEAN };

async function removeSpare(job: Job, name: string, withDocuments: boolean): Promise<boolean> {
  if (withDocuments) {
    throw new OrmError(
      'INVALID_OPTION',
      `"${name}" is not the serving index. To delete the documents, drop "${aliasOf(name)}".`,
    );
  }
  await dropIndex(job, name);
  return true;
}

type Scope = Pick<IndexDefinition, 'name' | 'prefix' | 'storage'>;

/** An index to drop. A name with a prefix is that entity's index, and never another application's. */
export type DropTarget = string | Owner | Scope;

async function deleteDocuments(job: Job, scope: Scope, own: readonly (string | undefined)[]): Promise<void> {
  const { connection, lease } = job;
  const overlaps = await findOverlaps(connection, scope, (index) => own.includes(index));
  const taken = overlaps.find(({ inside }) => inside);
  if (taken) throw failure(`${describeOverlap(scope, taken)} Nothing was deleted or dropped.`);
  await deleteKeys(connection, scope.prefix, scope.storage, () => lease.confirm());
}

async function removeLocked(
  job: Job,
  name: string,
  target: DropTarget,
  withDocuments: boolean,
): Promise<boolean> {
  const { connection, lease, settings } = job;
  const alias = aliasOf(name) ?? name;
  const state = await readIndexState(connection, alias);
  const { spare, recorded } = state;
  // An entity's index is the library's own, and never the one that shadows it.
  const shadowed = typeof target === 'string' ? undefined : shadowedIndex(alias, state);
  const serving = shadowed ? await findLiveIndex(connection, shadowed) : state.serving;
  if (spare.includes(name)) return removeSpare(job, name, withDocuments);
  if (name !== alias && name !== serving?.name) return false;
  const owner = typeof target === 'string' ? undefined : target;
  const declared = owner && 'storage' in owner ? (owner as Scope) : undefined;
  if (owner && serving && !servesPrefix(serving, owner.prefix)) {
    const message = `${describeOtherOwner(name, serving.prefixes, owner.prefix)} The index "${serving.name}" was left as it is.`;
    settings.onProgress({ kind: 'warning', message });
    if (withDocuments && declared) await deleteDocuments(job, declared, []);
    return false;
  }
  // Deleting by prefix also reaches the documents that the index rejected. Another tool's index may
  // have a filter or no prefix at all, so there only the engine knows which documents are its own.
  const scope =
    declared ?? (serving && (aliasOf(serving.name) ? serving.definition : recorded[serving.name]));
  if (withDocuments && scope)
    await deleteDocuments(job, { ...scope, name: alias }, [serving?.name, ...spare]);
  for (const index of spare) await dropIndex(job, index);
  if (serving) await dropIndex(job, serving.name, withDocuments && !scope);
  await lease.save(undefined);
  return serving !== undefined || spare.length > 0;
}

/** Drops an index with its alias, its spares and its record. Resolves to whether there was one. */
export async function removeIndex(
  connection: Namespaced,
  target: DropTarget,
  settings: RunnerSettings,
  options: DropIndexOptions,
  outer?: Lease,
): Promise<boolean> {
  checkOptions('drop', options, DROP_RULES);
  const name = typeof target === 'string' ? target : await servingName(connection, target);
  const record = recordKey('index', aliasOf(name) ?? name, connection.namespace);
  return new Lease(connection, record, settings, outer).hold((lease) =>
    removeLocked({ connection, settings, lease }, name, target, options.deleteDocuments ?? false),
  );
}
