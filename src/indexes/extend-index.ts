import { ServerError } from '../errors';
import { copiesOf, copyName, copyOf, readyMarker } from '../schema/copies';
import { fieldArguments, wordListFields } from '../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../schema/index-definition';
import { aliasOf, builtName } from './compare/canonical-definition';
import { type IndexState, readIndexState } from './index-state';
import { awaitBackfill, type Job } from './index-steps';
import type { ApplyIndexOptions } from './jobs/options';
import { replace, tidy } from './switch-index';

// Word lists and copies are added to an index while it serves, and its name does not depend on them. So a
// release that knows neither takes the index for its own, and the two do not rebuild it in turns.

/** Undefined for another tool's index, which is used as it is. */
function attributeNames({ serving }: IndexState, { name }: IndexDefinition): Set<string> | undefined {
  if (!serving || aliasOf(serving.name) !== name) return undefined;
  return new Set(serving.attributes.map((attribute) => attribute.name));
}

function missing(state: IndexState, definition: IndexDefinition, wanted: IndexField[]): IndexField[] {
  const present = attributeNames(state, definition);
  return wanted.filter(({ name }) => present?.has(name) === false);
}

/** The fields that say `sortable: false`, and have a copy all the same. */
function overcopied(state: IndexState, definition: IndexDefinition): IndexField[] {
  const present = attributeNames(state, definition);
  return definition.fields.filter(
    ({ name, holdsValue }) =>
      holdsValue === false && (present?.has(copyName('value', name)) || present?.has(copyName('case', name))),
  );
}

function detourName(definition: IndexDefinition): string {
  return builtName(definition, 'detour');
}

/** What the serving index needs for its word lists, in words. */
export function wordListChanges(state: IndexState, definition: IndexDefinition): string[] {
  if (state.serving?.name === detourName(definition)) return ['move the index back to its own name'];
  return definition.fields
    .filter(
      (field) => missing(state, definition, wordListFields({ ...definition, fields: [field] })).length > 0,
    )
    .map(({ name }) => `index the word lists of "${name}"`);
}

/** The same for its copies. No answer depends on them, only its speed. */
export function copyChanges(state: IndexState, definition: IndexDefinition): string[] {
  const lacking = new Set(missing(state, definition, copiesOf(definition)).map(({ name }) => name));
  return describeCopies(
    definition.fields.filter((field) => lacking.has(copyOf(field, definition.storage)?.name ?? '')),
    overcopied(state, definition),
  );
}

export function describeCopies(added: readonly IndexField[], removed: readonly IndexField[]): string[] {
  const names = (fields: readonly IndexField[]): string => fields.map(({ name }) => `"${name}"`).join(', ');
  return [
    ...(added.length > 0 ? [`hold the values of ${names(added)} in the index`] : []),
    ...(removed.length > 0 ? [`stop holding the values of ${names(removed)} in the index`] : []),
  ];
}

/** Gives false where the user may not alter an index, or the engine cannot add so many fields to one. */
async function alter(
  job: Job,
  index: string,
  { storage }: IndexDefinition,
  fields: IndexField[],
  ...flags: string[]
): Promise<boolean> {
  await job.lease.confirm();
  const added = fields.flatMap((field) => fieldArguments(field, storage));
  try {
    await job.connection.send(['FT.ALTER', index, ...flags, 'SCHEMA', 'ADD', ...added]);
    return true;
  } catch (error) {
    if (error instanceof ServerError && (error.code === 'SERVER_ERROR' || error.reply.startsWith('NOPERM')))
      return false;
    throw error;
  }
}

/** Gives the serving index the word lists and copies that the definition has, while it serves. Resolves to its name. */
export async function extendIndex(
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
  // Copies come first: a hash field's name could be read as an option of the text before it.
  const added = missing(state, definition, [...copiesOf(definition), ...wordListFields(definition)]);
  const isAltered =
    overcopied(state, definition).length === 0 &&
    (added.length === 0 || (await alter(job, state.serving!.name, definition, added)));
  // Its own name is taken for as long as the old index serves.
  if (!isAltered) state = await rebuildAs(detour, state);
  else if (added.length > 0) await awaitBackfill(job, state.serving!.name, definition.name);
  if (state.serving?.name === detour && !state.spare.includes(own)) state = await rebuildAs(own, state);
  const marker = missingMarker(state, definition);
  if (marker) await alter(job, state.serving!.name, definition, [marker], 'SKIPINITIALSCAN');
  return state.serving!.name;
}

/** The marker that the serving index still lacks, as it does after a crash during the backfill. */
export function missingMarker(state: IndexState, definition: IndexDefinition): IndexField | undefined {
  const marker = readyMarker(definition);
  return marker && missing(state, definition, [marker])[0];
}
