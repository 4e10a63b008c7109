import type { IndexTask, Upkeep } from '../indexes/index-task';
import { builtName } from '../indexes/compare/canonical-definition';
import type { ApplyIndexOptions } from '../indexes/jobs/options';
import { inNamespace } from '../schema/namespace';
import { indexedVectors, type EntityDefinition } from './documents/describe-fields';
import { DocumentUpkeep, type UpkeepOptions } from './documents/document-upkeep';

/** The change of an index, with the work on documents that the entity's stored fields call for. */
export function entityTask(
  { stored, ...own }: EntityDefinition,
  namespace: string | undefined,
  options: ApplyIndexOptions & UpkeepOptions,
): IndexTask {
  const definition = inNamespace(namespace, own);
  if (stored) return { definition, options, upkeep: new DocumentUpkeep(own.name, stored, options) };
  const vectors = new DocumentUpkeep(own.name, indexedVectors(definition), options);
  // With no list of fields nothing can be filled, and what was known of them ends with the old index.
  const upkeep: Upkeep = {
    need: async () => 'nothing',
    check: (connection, state, wanted) =>
      vectors.check(connection, { ...state, documents: undefined }, wanted),
    perform: async (_, { serving, documents }, wanted) => ({
      documents: serving?.name === builtName(wanted) ? documents : undefined,
      filled: 0,
      lacking: {},
    }),
  };
  return { definition, options, upkeep };
}
