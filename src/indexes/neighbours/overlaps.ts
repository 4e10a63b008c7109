import type { IndexDefinition } from '../../schema/index-definition';
import { aliasOf } from '../compare/canonical-definition';
import { indexNamesOn, readIndexRecord } from '../index-state';
import { ifAllowed } from '../jobs/failure';
import type { Namespaced } from '../jobs/namespaced';
import { readLiveIndex } from '../live-index';
import { overlap } from '../compare/ownership';

interface Reach {
  readonly prefixes: readonly string[];
  readonly storage: IndexDefinition['storage'];
}

/** Another index on the server, whose prefix starts with the entity's or the reverse. */
export interface Overlap {
  readonly name: string;
  readonly prefix: string;
  /** Whether its keys lie under the entity's prefix, so that the entity takes them for its own. */
  readonly inside: boolean;
}

const MOST_REMEMBERED = 100_000;

/** The name of an index that the library built is a digest of its definition, on any server and for good. */
const remembered = new Map<string, Reach>();

async function reachOf(connection: Namespaced, index: string): Promise<Reach | undefined> {
  if (remembered.has(index)) return remembered.get(index);
  const live = await ifAllowed(readLiveIndex(connection, index));
  if (!live) return undefined;
  const reach = { prefixes: live.prefixes, storage: live.definition.storage };
  if (remembered.size === MOST_REMEMBERED) remembered.clear();
  if (aliasOf(index)) remembered.set(index, reach);
  return reach;
}

/** Other tools leave the separator out. One with no prefix at all means to take every key. */
function overlapping({ prefixes }: Reach, own: string, separator: string): string[] {
  return prefixes.filter((given) => {
    const prefix = /[\p{L}\p{N}]$/u.test(given) ? given + separator : given;
    return given !== '' && given !== own && prefix !== own && overlap(prefix, own);
  });
}

/** The overlaps that neither side has allowed. Two indexes on the very same prefix share their data by design. */
export async function findOverlaps(
  connection: Namespaced,
  {
    name,
    prefix,
    storage,
    keySeparator = ':',
  }: Pick<IndexDefinition, 'name' | 'prefix' | 'storage' | 'keySeparator'>,
  isOwn: (index: string) => boolean,
): Promise<Overlap[]> {
  const others = (await indexNamesOn(connection)).filter((index) => !isOwn(index));
  const reaches = await Promise.all(others.map((index) => reachOf(connection, index)));
  const found = others.flatMap((index, position) => {
    const reach = reaches[position];
    return (reach?.storage === storage ? overlapping(reach, prefix, keySeparator) : []).map((other) => ({
      name: aliasOf(index) ?? index,
      prefix: other,
      inside: other.startsWith(prefix),
    }));
  });
  const allows = async (alias: string): Promise<boolean> =>
    (await ifAllowed(readIndexRecord(connection, alias)))?.allowOverlap === true;
  if (found.length === 0 || (await allows(name))) return [];
  const allowed = await Promise.all(found.map((other) => allows(other.name)));
  return found.filter((_, position) => !allowed[position]);
}

/** Tells the indexes of an entity's name, under any prefix, and the one that is `serving` it. */
export function namesakes(name: string, serving?: string): (index: string) => boolean {
  return (index) =>
    index === serving ||
    index === name ||
    aliasOf(index) === name ||
    !!aliasOf(index)?.startsWith(`${name}@`);
}

export function describeOverlap(
  { name, prefix }: Pick<IndexDefinition, 'name' | 'prefix'>,
  other: Overlap,
): string {
  const [outer, inner] = other.inside ? [name, other.name] : [other.name, name];
  return (
    `The prefixes of "${name}" ("${prefix}") and of the index "${other.name}" ("${other.prefix}") overlap, ` +
    `so "${outer}" would count and delete the documents of "${inner}".`
  );
}

export const END_THE_OVERLAP =
  'Change one prefix, or give each service a namespace. If it is meant, pass allowOverlap to applyIndex or ' +
  'synchronize, or --allow-overlap to schema:sync.';
