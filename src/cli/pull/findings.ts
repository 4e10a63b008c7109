import { isUtf8 } from 'node:buffer';
import type { Connection } from '../../connection/connection';
import { replyMap, replyText } from '../../connection/reply';
import { scanKeys } from '../../connection/scan-keys';
import { aliasOf } from '../../indexes/compare/canonical-definition';
import { readIndexRecord } from '../../indexes/index-state';
import type { IndexInfo } from '../../indexes/indexes';
import { ignoring } from '../../indexes/jobs/failure';
import type { Namespaced } from '../../indexes/jobs/namespaced';
import { type LiveIndex, readLiveIndex } from '../../indexes/live-index';
import { strayKeys } from '../../indexes/compare/losses';
import { noteOf } from '../../migration/documents/document-upkeep';
import type { StoredField } from '../../migration/documents/stored-field';
import { isObject } from '../../options';
import type { Values } from '../../schema/entity-schema';
import type { IndexDefinition } from '../../schema/index-definition';
import { startOf } from '../../schema/namespace';

const MOST_SAMPLES = 1000;

/** What the server tells of an index and its documents. */
export interface Findings {
  /** Without the namespace, and with the prefix that ends where the ids begin. */
  readonly definition: IndexDefinition;
  readonly live: LiveIndex;
  /** The fields that the library recorded, for an index of its own. */
  readonly stored: readonly StoredField[];
  /** Some documents. A hash's value is text, or a Buffer where it is none. */
  readonly samples: readonly Values[];
}

function commonStart([first = '', ...others]: readonly string[]): string {
  let start = first;
  while (!others.every((other) => other.startsWith(start))) start = start.slice(0, -1);
  return start;
}

async function someKeys(connection: Connection, { prefixes, definition }: LiveIndex): Promise<string[]> {
  const found = new Set<string>();
  for (const prefix of prefixes) {
    for await (const keys of scanKeys(connection, prefix, definition.storage)) {
      for (const key of keys) found.add(key);
      if (found.size >= MOST_SAMPLES) break;
    }
  }
  return [...found].slice(0, MOST_SAMPLES);
}

async function readSample(
  connection: Connection,
  key: string,
  storage: IndexDefinition['storage'],
): Promise<unknown> {
  if (storage === 'json')
    return JSON.parse(replyText((await connection.send(['JSON.GET', key], { key })) ?? 'null'));
  const fields = replyMap(await connection.send(['HGETALL', key], { key, binary: true })) as Map<
    string,
    Buffer
  >;
  const entries = [...fields].map(([name, bytes]) => [name, isUtf8(bytes) ? bytes.toString() : bytes]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** The character that every key has after a prefix that was given without it. */
async function missingSeparator(
  connection: Connection,
  live: LiveIndex,
  start: string,
  keys: string[],
): Promise<string> {
  if (!/[\p{L}\p{N}]$/u.test(start) || live.prefixes.length > 1) return '';
  const next = keys[0]?.charAt(start.length) ?? ':';
  return /[!-/:-@_|~]/.test(next) && (await strayKeys(connection, live, start + next)).length === 0
    ? next
    : '';
}

export async function examine(connection: Namespaced, info: IndexInfo): Promise<Findings> {
  const live = await readLiveIndex(connection, info.index);
  const keys = await someKeys(connection, live);
  const { storage } = live.definition;
  const samples = await Promise.all(
    keys.map((key) => ignoring('WRONG_TYPE', readSample(connection, key, storage))),
  );
  const start = commonStart(live.prefixes);
  const missing = aliasOf(live.name) ? '' : await missingSeparator(connection, live, start, keys);
  const record = info.role === 'serving' ? await readIndexRecord(connection, info.name) : undefined;
  const namespace = startOf(connection.namespace);
  const own = (text: string): string => (text.startsWith(namespace) ? text.slice(namespace.length) : text);
  return {
    definition: {
      ...info.definition,
      name: own(info.role === 'spare' ? info.index : info.name),
      prefix: own(start + missing),
      keySeparator: missing || (start.endsWith(':') ? ':' : ''),
    },
    live,
    stored: (record && noteOf(record))?.fields.filter(({ retired }) => !retired) ?? [],
    samples: samples.filter(isObject),
  };
}
