import { copyChanges, wordListChanges } from '../indexes/extend-index';
import { shadowedIndex, shadowMessage } from '../indexes/foreign/shadow';
import { surveyUnmanaged } from '../indexes/foreign/unmanaged-index';
import { ADD_TO_PRIMARIES, neededChanges, readIndexState } from '../indexes/index-state';
import type { Namespaced } from '../indexes/jobs/namespaced';
import { servingName } from '../indexes/compare/ownership';
import { overlapProblems } from '../indexes/neighbours/refusals';
import { inNamespace } from '../schema/namespace';
import type { EntityDefinition } from './documents/describe-fields';
import { DocumentUpkeep } from './documents/document-upkeep';

/** What `synchronize` would do for an entity, refuse or warn of, in words. It writes nothing. */
export async function surveyEntity(
  connection: Namespaced,
  { stored = [], ...own }: EntityDefinition,
): Promise<{ name: string; changes: string[]; warnings: string[] }> {
  const definition = inNamespace(connection.namespace, own);
  if (own.managed === false)
    return { name: definition.name, ...(await surveyUnmanaged(connection, definition)) };
  const wanted = { ...definition, name: await servingName(connection, definition) };
  const state = await readIndexState(connection, wanted.name);
  const shadowed = shadowedIndex(wanted.name, state);
  if (shadowed)
    return { name: definition.name, changes: [shadowMessage(wanted.name, shadowed)], warnings: [] };
  const overlaps = await overlapProblems(connection, wanted, state);
  const upkeep = new DocumentUpkeep(own.name, stored, { embed: undefined });
  const documents = await upkeep.survey(connection, state, wanted);
  const changes = [
    ...(state.partial ? [ADD_TO_PRIMARIES] : []),
    ...(await neededChanges(connection, state, wanted)),
    ...wordListChanges(state, wanted),
    ...overlaps,
    ...documents.changes,
  ];
  // No answer depends on copies, so by themselves they are no reason to fail a check.
  const copies = (changes.length > 0 ? [] : copyChanges(state, wanted)).map(
    (change) =>
      `"${definition.name}" gives right answers, and schema:sync or a new migration would ${change}.`,
  );
  return { name: definition.name, changes, warnings: [...documents.warnings, ...copies] };
}
