import { SchemaError } from '../errors';
import type { EntityClass, EntitySchema } from './entity-schema';
import { RESERVED_PREFIX } from './index-definition';
import { schemaOf } from './schema-of';

function overlap(a: string, b: string): boolean {
  return a.startsWith(b) || b.startsWith(a);
}

/** The schemas of entities that share one database, checked against each other. */
export function registerEntities(types: readonly EntityClass[]): EntitySchema[] {
  const schemas = [...new Set(types)].map(schemaOf);
  schemas.forEach(({ name, prefix, type }, position) => {
    // Another tool's index may have no prefix at all.
    if (prefix !== '' && overlap(prefix, RESERVED_PREFIX)) {
      throw new SchemaError(
        `${name}: keys that start with "${RESERVED_PREFIX}" are the library's own. Choose another prefix.`,
      );
    }
    for (const other of schemas.slice(0, position)) {
      if (other.name === name) {
        throw new SchemaError(
          `${other.type.name} and ${type.name} are both named "${name}". Rename one in @Entity.`,
        );
      }
      if (overlap(other.prefix, prefix)) {
        throw new SchemaError(
          `The prefixes of ${other.name} ("${other.prefix}") and ${name} ("${prefix}") overlap, so one index would take the other's keys. Change one.`,
        );
      }
    }
  });
  return schemas;
}
