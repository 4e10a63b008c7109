import type { Connection } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import type { IndexDefinition } from '../../schema/index-definition';
import type { LiveIndex } from '../live-index';
import { heldBy, isOnEveryShard } from './index-contents';
import { KEY_TYPES, scanKeys } from '../../connection/scan-keys';

/** Stored documents that an index does not hold. */
export interface Absent {
  readonly count: number;
  readonly examples: readonly string[];
}

const NONE_ABSENT: Absent = { count: 0, examples: [] };

const EXAMPLES = 5;
/** A key that a writer creates or deletes between two reads looks absent once, but not time after time. */
const CONFIRMATIONS = 4;

/** Counts the keys of the batches that `suspects` keeps returning. */
async function tally(
  scans: AsyncIterable<string[]>[],
  suspects: (keys: string[]) => Promise<string[]>,
): Promise<Absent> {
  let count = 0;
  const examples = new Set<string>();
  for (const scan of scans) {
    for await (let keys of scan) {
      for (let round = 0; round < CONFIRMATIONS && keys.length > 0; round++) keys = await suspects(keys);
      count += keys.length;
      for (const key of keys.sort().slice(0, EXAMPLES - examples.size)) examples.add(key);
    }
  }
  return { count, examples: [...examples] };
}

/** The documents that `old` holds and `next` does not. Under a new prefix they are matched by id. */
export async function lostDocuments(
  connection: Connection,
  old: LiveIndex,
  next: LiveIndex,
): Promise<Absent> {
  const { prefix, storage } = next.definition;
  // A wider prefix, such as `car` for `car:`, also took keys that were never this entity's.
  const covered =
    next.documents > 0 && old.prefixes.some((wider) => prefix.startsWith(wider) && !wider.endsWith(':'));
  const from = covered || old.prefixes.includes(prefix) ? prefix : old.definition.prefix;
  if (from === prefix && storage === old.definition.storage && next.failures === 0) return NONE_ABSENT;
  // A shard without the old index cannot say what that held, so there every document counts.
  const oldTells = await isOnEveryShard(connection, old.name);
  const moved = (key: string): string => (key.startsWith(prefix) ? key : prefix + key.slice(from.length));
  return tally([scanKeys(connection, from, old.definition.storage)], async (keys) => {
    const [before, after] = await Promise.all([
      oldTells ? heldBy(connection, old.name, keys) : new Set(keys),
      heldBy(connection, next.name, keys.map(moved)),
    ]);
    return keys.filter((key) => before.has(key) && !after.has(moved(key)));
  });
}

/** The documents of the given storages under an index's prefix that it does not hold. */
export async function unindexedDocuments(
  connection: Connection,
  index: LiveIndex,
  storages: readonly IndexDefinition['storage'][],
): Promise<Absent> {
  const types = storages.map((storage) => KEY_TYPES[storage]);
  const scans = storages.map((storage) => scanKeys(connection, index.definition.prefix, storage));
  return tally(scans, async (keys) => {
    const held = await heldBy(connection, index.name, keys);
    const absent = keys.filter((key) => !held.has(key));
    const found = await Promise.all(absent.map((key) => connection.send(['TYPE', key], { key })));
    return absent.filter((_, i) => types.includes(replyText(found[i])));
  });
}

export function describeAbsent({ count, examples }: Absent): string {
  const keys = examples.map((key) => JSON.stringify(key)).join(', ');
  return `${count} ${count === 1 ? 'document' : 'documents'} (${keys}${count > examples.length ? ', …' : ''})`;
}
