import type { WatchedEntity } from '../connection/tracing/command-watch';
import { copyName } from '../schema/copies';
import type { EntitySchema } from '../schema/entity-schema';
import { wordListName } from '../schema/word-lists';

/** What a log of commands must know of an entity: its names, and where its secrets are. */
export function watchedEntity({ name, prefix, index, paths }: EntitySchema): WatchedEntity {
  const fields = [...paths.values()].filter(({ secret }) => secret);
  if (fields.length === 0) return { name, prefix, index };
  const names = new Set(fields.flatMap(({ storedName }) => [storedName, wordListName(storedName)]));
  const attributes = fields.flatMap(({ attribute }) => [attribute, copyName('case', attribute)]);
  return { name, prefix, index, secrets: { prefix, index: index.name, names, attributes } };
}
