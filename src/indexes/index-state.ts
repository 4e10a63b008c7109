import type { Connection, Sender } from '../connection/connection';
import { replyList, replyText } from '../connection/reply';
import { requireEngine } from '../connection/server/facts';
import type { IndexDefinition } from '../schema/index-definition';
import { isObject } from '../options';
import { unindexedDocuments } from './compare/absent-documents';
import { aliasOf, builtName } from './compare/canonical-definition';
import { describeDifference, differences } from './compare/differences';
import { isOnEveryShard } from './compare/index-contents';
import { misfits } from './compare/index-fit';
import { findLiveIndex, type LiveIndex } from './live-index';
import { ignoring } from './jobs/failure';
import type { Namespaced } from './jobs/namespaced';
import { strayKeys } from './compare/losses';
import { readRecord, recordKey } from './jobs/records';

/** The definitions that the library applied under one name, by the name of the index that has each. */
export type RecordedIndexes = Readonly<Record<string, IndexDefinition>>;

/** Everything that the server holds for one entity's index. */
export interface IndexState {
  readonly serving: LiveIndex | undefined;
  /** Whether it is the library's and some primary lacks it, as one that joined a cluster later does. */
  readonly partial: boolean;
  /** Indexes of the library's that serve nothing: half built, or not yet dropped. */
  readonly spare: readonly string[];
  readonly recorded: RecordedIndexes;
  /** What the record says of the stored documents. Only the `Upkeep` that wrote it reads it. */
  readonly documents: unknown;
  /** Whether its prefix was allowed to overlap another index's. */
  readonly allowOverlap: true | undefined;
  /** Whether the recorded index is yet to take the place of another tool's, which still has the name. */
  readonly replacing: true | undefined;
}

/** What a record holds beside the definitions. */
export type RecordNotes = Pick<IndexState, 'documents' | 'allowOverlap'>;

type IndexRecord = RecordNotes & Pick<IndexState, 'recorded' | 'replacing'>;

export async function indexNamesOn(node: Sender): Promise<string[]> {
  return replyList(await node.send(['FT._LIST'])).map(replyText);
}

export async function indexNames(connection: Connection): Promise<string[]> {
  requireEngine(await connection.server.facts());
  const lists = await Promise.all((await connection.primaries()).map(indexNamesOn));
  return [...new Set(lists.flat())].sort();
}

export async function readIndexRecord(connection: Namespaced, name: string): Promise<IndexRecord> {
  const record = await readRecord<{ indexes: RecordedIndexes } & Omit<IndexRecord, 'recorded'>>(
    connection,
    recordKey('index', name, connection.namespace),
    ({ indexes }) =>
      isObject(indexes) &&
      Object.values(indexes).every((index) => isObject(index) && Array.isArray(index.fields)),
  );
  // Without a prototype, an index named `constructor` is looked up like any other.
  const recorded = Object.assign(Object.create(null) as RecordedIndexes, record?.indexes);
  return {
    recorded,
    documents: record?.documents,
    allowOverlap: record?.allowOverlap,
    replacing: record?.replacing,
  };
}

export async function readIndexState(connection: Namespaced, name: string): Promise<IndexState> {
  const facts = await connection.server.facts();
  requireEngine(facts);
  const found = await Promise.all((await connection.primaries()).map((node) => findLiveIndex(node, name)));
  const serving = found.find((live) => live !== undefined);
  const partial =
    serving !== undefined &&
    aliasOf(serving.name) === name &&
    (found.includes(undefined) ||
      // At maxmemory the engine does not say, and an index must still be droppable.
      (facts.topology === 'hidden-shards' &&
        (await ignoring('OUT_OF_MEMORY', isOnEveryShard(connection, name))) === false));
  const [names, record] = await Promise.all([indexNames(connection), readIndexRecord(connection, name)]);
  const spare = names.filter((other) => aliasOf(other) === name && other !== serving?.name);
  return { serving, partial, spare, ...record };
}

/** The serving index's definition: whole where it is recorded, and otherwise as the server reports it. */
export function servingDefinition({ serving, recorded }: IndexState): IndexDefinition | undefined {
  return serving && (recorded[serving.name] ?? serving.definition);
}

export const ADD_TO_PRIMARIES = 'add the index to the primaries that lack it';

export function isRecorded(recorded: RecordedIndexes, index: string, definition: IndexDefinition): boolean {
  const known = recorded[index];
  return known !== undefined && builtName(known) === builtName(definition);
}

/** What separates the serving index from `wanted`, in words. Nothing, when it can go on serving. */
export async function neededChanges(
  connection: Connection,
  { serving, recorded }: IndexState,
  wanted: IndexDefinition,
): Promise<string[]> {
  if (!serving) return ['create the index'];
  if (serving.name === builtName(wanted)) return [];
  if (aliasOf(serving.name) === wanted.name) {
    const current = recorded[serving.name] ?? { ...serving.definition, name: wanted.name };
    const changes = differences(current, wanted).map(describeDifference);
    return changes.length > 0 || serving.name in recorded ? changes : ['rebuild: its record is gone'];
  }
  const changes = await misfits(connection, serving, wanted);
  if (changes.length > 0 || isRecorded(recorded, serving.name, wanted)) return changes;
  const strays = await strayKeys(connection, serving, wanted.prefix);
  if (strays.length > 0 || serving.indexing)
    return strays.map((keys) => `change prefix, to leave out ${keys}`);
  // FT.INFO does not show SKIPINITIALSCAN. Its mark is more documents absent than ever failed.
  const absent = await unindexedDocuments(connection, serving, [wanted.storage]);
  return absent.count > serving.failures ? ['index the documents that it skipped'] : [];
}
