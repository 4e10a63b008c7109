import type { Connection } from '../../connection/connection';
import type { IndexDefinition } from '../../schema/index-definition';
import { aliasOf } from './canonical-definition';
import { ifAllowed } from '../jobs/failure';
import { findLiveIndex, type LiveIndex } from '../live-index';

/** What tells one application's entity from another's of the same name. */
export type Owner = Pick<IndexDefinition, 'name' | 'prefix'>;

export function overlap(a: string, b: string): boolean {
  return a.startsWith(b) || b.startsWith(a);
}

/**
 * The alias of an entity whose name already serves another prefix. Nothing on the server tells a changed
 * prefix from a second application, so each prefix gets an index and neither loses its own.
 */
export function besideName({ name, prefix }: Owner): string {
  return `${name}@${prefix}`;
}

/** Whether the index serves this prefix. Another tool's may be wider, or have more prefixes. */
export function servesPrefix(live: LiveIndex, prefix: string): boolean {
  return aliasOf(live.name)
    ? live.prefixes.includes(prefix)
    : live.prefixes.some((other) => overlap(other, prefix));
}

/** The alias under which the entity has its index, or would have it. */
export async function servingName(connection: Connection, owner: Owner): Promise<string> {
  // An ACL hides the index of another prefix.
  const live = await ifAllowed(findLiveIndex(connection, owner.name));
  if (live && servesPrefix(live, owner.prefix)) return owner.name;
  return (await findLiveIndex(connection, besideName(owner))) ? besideName(owner) : owner.name;
}

export function describeOtherOwner(name: string, prefixes: readonly string[], prefix: string): string {
  const held = prefixes.map((other) => JSON.stringify(other)).join(' and ');
  return `The index "${name}" holds the keys under ${held}, and this entity's are under "${prefix}".`;
}

export const USE_A_NAMESPACE = 'If two applications share the server, give each a namespace in connect().';
