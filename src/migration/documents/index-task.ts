import type { IndexTask, Upkeep } from '../../indexes/apply-index';
import { builtName } from '../../indexes/compare/canonical-definition';
import type { ApplyIndexOptions } from '../../indexes/jobs/options';
import { indexedVectors, type EntityDefinition } from './describe-fields';
import { DocumentUpkeep, type UpkeepOptions } from './document-upkeep';

/** The change of an index, with the work on documents that the entity's stored fields call for. */
export function indexTask(
  { stored, ...definition }: EntityDefinition,
  options: ApplyIndexOptions & UpkeepOptions,
): IndexTask {
  if (stored) return { definition, options, upkeep: new DocumentUpkeep(definition.name, stored, options) };
  const vectors = new DocumentUpkeep(definition.name, indexedVectors(definition), options);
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
