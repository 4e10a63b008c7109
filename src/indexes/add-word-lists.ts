import { ServerError } from '../errors';
import { fieldArguments, wordListFields } from '../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../schema/index-definition';
import { aliasOf, builtName } from './compare/canonical-definition';
import { type IndexState, readIndexState } from './index-state';
import { awaitBackfill, type Job } from './index-steps';
import type { ApplyIndexOptions } from './jobs/options';
import { replace, tidy } from './switch-index';

// An index's name does not depend on its word lists. So a release that knows none takes the index for its
// own, and the two do not rebuild it in turns.

function missingLists({ serving }: IndexState, definition: IndexDefinition): IndexField[] {
  // Another tool's index is used as it is.
  if (!serving || aliasOf(serving.name) !== definition.name) return [];
  const present = new Set(serving.definition.fields.map(({ name }) => name));
  return wordListFields(definition).filter(({ name }) => !present.has(name));
}

function detourName(definition: IndexDefinition): string {
  return builtName(definition, 'detour');
}

/** What the serving index needs for its word lists, in words. */
export function wordListChanges(state: IndexState, definition: IndexDefinition): string[] {
  if (state.serving?.name === detourName(definition)) return ['move the index back to its own name'];
  const missing = new Set(missingLists(state, definition).map(({ name }) => name));
  return definition.fields
    .filter((field) =>
      wordListFields({ ...definition, fields: [field] }).some(({ name }) => missing.has(name)),
    )
    .map(({ name }) => `index the word lists of "${name}"`);
}

/** Gives false where the user may not alter an index, or the engine cannot add so many text fields to one. */
async function alter(
  job: Job,
  index: string,
  definition: IndexDefinition,
  lists: IndexField[],
): Promise<boolean> {
  await job.lease.confirm();
  const fields = lists.flatMap((field) => fieldArguments(field, definition.storage));
  try {
    await job.connection.send(['FT.ALTER', index, 'SCHEMA', 'ADD', ...fields]);
  } catch (error) {
    if (error instanceof ServerError && (error.code === 'SERVER_ERROR' || error.reply.startsWith('NOPERM')))
      return false;
    throw error;
  }
  await awaitBackfill(job, index, definition.name);
  return true;
}

/** Gives the serving index the word lists that it lacks, while it serves. Resolves to its name. */
export async function addWordLists(
  job: Job,
  definition: IndexDefinition,
  options: ApplyIndexOptions,
): Promise<string> {
  const read = (): Promise<IndexState> => readIndexState(job.connection, definition.name);
  const rebuildAs = async (name: string, before: IndexState): Promise<IndexState> => {
    await replace(job, definition, before, options, async () => undefined, before.serving, name);
    await tidy(job, definition, name, { documents: before.documents, allowOverlap: before.allowOverlap });
    return read();
  };
  let state = await read();
  const [own, detour] = [builtName(definition), detourName(definition)];
  const missing = missingLists(state, definition);
  // Its own name is taken for as long as the old index serves.
  if (missing.length > 0 && !(await alter(job, state.serving!.name, definition, missing)))
    state = await rebuildAs(detour, state);
  if (state.serving?.name === detour && !state.spare.includes(own)) state = await rebuildAs(own, state);
  return state.serving!.name;
}
