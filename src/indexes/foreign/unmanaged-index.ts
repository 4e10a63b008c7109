import type { Connection } from '../../connection/connection';
import type { IndexDefinition } from '../../schema/index-definition';
import type { IndexChange } from '../index-task';
import { describeMisfits, unmanagedMisfits } from './unmanaged-fit';
import { awaitBackfill } from '../index-steps';
import type { RunnerSettings } from '../jobs/options';
import { findLiveIndex } from '../live-index';
import { strayKeys } from '../compare/losses';

export const NOT_CREATED = 'the index does not exist, and the tool that owns it must create it';

/** What does not fit between an entity with `managed: false` and the server, in words. It writes nothing. */
export async function surveyUnmanaged(
  connection: Connection,
  definition: IndexDefinition,
): Promise<{ changes: string[]; warnings: string[] }> {
  const { name } = definition;
  const live = await findLiveIndex(connection, name);
  if (!live) return { changes: [NOT_CREATED], warnings: [] };
  const misfits = unmanagedMisfits(live, definition);
  const slight = misfits.filter(({ severity }) => severity === 'slight');
  const strays = await strayKeys(connection, live, definition.prefix);
  const { key, reason } = live.lastFailure ?? {};
  return {
    changes: [
      ...misfits.filter((misfit) => !slight.includes(misfit)).map(({ text }) => text),
      ...strays.map((keys) => `the index also takes ${keys}`),
    ],
    warnings: [
      ...(slight.length > 0
        ? [
            describeMisfits(
              name,
              slight.map(({ text }) => text),
            ),
          ]
        : []),
      ...(key === undefined
        ? []
        : [
            `The index "${name}" has refused documents, which no search finds until they are saved again. The last was ${JSON.stringify(key)}: ${reason}`,
          ]),
    ],
  };
}

/** All that `synchronize` does for such an entity: it waits for the backfill, and says what does not fit. */
export async function reportUnmanaged(
  connection: Connection,
  definition: IndexDefinition,
  settings: RunnerSettings,
): Promise<IndexChange> {
  const { name } = definition;
  const live = await findLiveIndex(connection, name);
  if (live?.indexing) await awaitBackfill({ connection, settings }, live.name, name);
  const { changes, warnings } = await surveyUnmanaged(connection, definition);
  if (changes.length > 0)
    warnings.unshift(live ? describeMisfits(name, changes) : `For "${name}", ${NOT_CREATED}.`);
  for (const message of warnings) settings.onProgress({ kind: 'warning', message });
  return {
    name,
    action: 'unchanged',
    index: live?.name ?? name,
    changes,
    rejected: 0,
    filled: 0,
    lacking: {},
  };
}
