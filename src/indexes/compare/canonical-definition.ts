import { createHash } from 'node:crypto';
import { DEFAULT_STOPWORDS } from '../../engine/text';
import { withoutCopies } from '../../schema/copies';
import { createIndexCommand, indexedPath } from '../../schema/create-index-command';
import type { IndexDefinition, IndexField } from '../../schema/index-definition';

function canonicalField(field: IndexField, storage: IndexDefinition['storage']): IndexField {
  const path = indexedPath(field, storage);
  switch (field.type) {
    case 'tag':
      return { ...field, path, separator: field.separator ?? (storage === 'hash' ? ',' : undefined) };
    case 'text':
      return { ...field, path, weight: field.weight ?? 1, analysed: undefined };
    case 'vector':
      return { ...field, path, algorithm: field.algorithm ?? 'hnsw' } as IndexField;
    default:
      return { ...field, path };
  }
}

/**
 * Spells out the engine's defaults and sorts what has no order, so that equal indexes compare equal.
 * Word lists and copies are left out: they are added to an index in place.
 */
export function canonicalDefinition(definition: IndexDefinition): IndexDefinition {
  const stopwords = [...(definition.stopwords ?? DEFAULT_STOPWORDS)].map((word) => word.toLowerCase());
  return {
    ...definition,
    // The prefix holds it.
    keySeparator: undefined,
    language: definition.language?.toLowerCase() ?? 'english',
    stopwords: [...new Set(stopwords)].sort(),
    fields: definition.fields
      .map((field) => canonicalField(withoutCopies(field), definition.storage))
      .sort((a, b) => (a.name < b.name ? -1 : 1)),
  };
}

/** The name of the index behind the alias. It follows from the definition, so a second run finds the first's work. */
export function builtName(definition: IndexDefinition, variant = ''): string {
  const command = createIndexCommand(canonicalDefinition(definition), definition.name + variant);
  const digest = createHash('sha256').update(JSON.stringify(command)).digest('hex');
  return `${definition.name}__${digest.slice(0, 12)}`;
}

/** The alias that an index was built for, if this library built it. */
export function aliasOf(indexName: string): string | undefined {
  return /^(.+)__[0-9a-f]{12}$/s.exec(indexName)?.[1];
}

/**
 * The definition as the index's record keeps it. The server tells which copies an index has. Under any name but
 * its own, a release that knows no word lists compares the record too, and must find no difference.
 */
export function recordedForm(definition: IndexDefinition, index: string): IndexDefinition {
  const keepsLists = index === builtName(definition);
  const fields = definition.fields.map((field) =>
    field.type === 'text' && !keepsLists
      ? { ...withoutCopies(field), analysed: undefined }
      : withoutCopies(field),
  );
  return { ...definition, fields };
}
