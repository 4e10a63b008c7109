import type { Connection } from '../connection/connection';
import { OrmError } from '../errors';
import { BOOLEAN } from '../options';
import type { IndexDefinition } from '../schema/index-definition';
import { aliasOf } from './compare/canonical-definition';
import { readIndexState } from './index-state';
import { dropIndex, type Job } from './index-steps';
import { Lease } from './jobs/lease';
import { checkOptions, type RunnerSettings } from './jobs/options';
import { recordKey } from './jobs/records';
import { deleteKeys } from './jobs/scan-keys';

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

async function removeSpare(job: Job, name: string, deleteDocuments: boolean): Promise<boolean> {
  if (deleteDocuments) {
    throw new OrmError(
      'INVALID_OPTION',
      `"${name}" is not the serving index. To delete the documents, drop "${aliasOf(name)}".`,
    );
  }
  await dropIndex(job, name);
  return true;
}

async function removeLocked(
  job: Job,
  target: IndexDefinition | string,
  deleteDocuments: boolean,
): Promise<boolean> {
  const { connection, lease } = job;
  const name = typeof target === 'string' ? target : target.name;
  const alias = aliasOf(name) ?? name;
  const { serving, spare, recorded } = await readIndexState(connection, alias);
  if (spare.includes(name)) return removeSpare(job, name, deleteDocuments);
  if (name !== alias && name !== serving?.name) return false;
  // Deleting by prefix also reaches the documents that the index rejected. Another tool's index may
  // have a filter or no prefix at all, so there only the engine knows which documents are its own.
  const known = serving && (aliasOf(serving.name) ? serving.definition : recorded[serving.name]);
  const scope = typeof target === 'string' ? known : target;
  if (deleteDocuments && scope)
    await deleteKeys(connection, scope.prefix, scope.storage, () => lease.confirm());
  for (const index of spare) await dropIndex(job, index);
  if (serving) await dropIndex(job, serving.name, deleteDocuments && !scope);
  await lease.save(undefined);
  return serving !== undefined || spare.length > 0;
}

/** Drops an index with its alias, its spares and its record. Resolves to whether there was one. */
export function removeIndex(
  connection: Connection,
  target: IndexDefinition | string,
  settings: RunnerSettings,
  options: DropIndexOptions,
  outer?: Lease,
): Promise<boolean> {
  checkOptions('drop', options, DROP_RULES);
  const name = typeof target === 'string' ? target : target.name;
  return new Lease(connection, recordKey('index', aliasOf(name) ?? name), settings, outer).hold((lease) =>
    removeLocked({ connection, settings, lease }, target, options.deleteDocuments ?? false),
  );
}
