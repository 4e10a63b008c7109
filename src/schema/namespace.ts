import { rule } from '../options';
import type { EntitySchema } from './entity-schema';
import { type IndexDefinition, RESERVED_PREFIX } from './index-definition';

/**
 * Nothing in it has a meaning in an ACL's key pattern. Braces must be one whole hash tag, or they would
 * part keys that have to share a cluster slot.
 */
const WORD = String.raw`[^\s\p{Cc}\p{Cs}*?[\]\\{}]`;
const SHAPE = new RegExp(`^(?!:)(?:${WORD}+|${WORD}*\\{${WORD}+\\}${WORD}*)$`, 'u');

export const NAMESPACE = rule(
  'a name such as "prod", with no white space, none of * ? [ ] \\, and braces only as one hash tag',
  (value) => typeof value === 'string' && SHAPE.test(value) && !`${value}:`.startsWith(RESERVED_PREFIX),
);

/** What goes before each name and key of a namespace. */
export function startOf(namespace: string | undefined): string {
  return namespace === undefined ? '' : namespace.replace(/:?$/, ':');
}

export function inNamespace<T extends Pick<IndexDefinition, 'name' | 'prefix'>>(
  namespace: string | undefined,
  definition: T,
): T {
  const start = startOf(namespace);
  return { ...definition, name: start + definition.name, prefix: start + definition.prefix };
}

/** The schema with its keys and index in a namespace. Its own name stays, for messages and the embed hook. */
export function schemaInNamespace(namespace: string | undefined, schema: EntitySchema): EntitySchema {
  if (namespace === undefined) return schema;
  const index = inNamespace(namespace, schema.index);
  return { ...schema, prefix: index.prefix, index };
}
