import type { Argument, Sender } from '../../connection/connection';
import { replyText } from '../../connection/reply';
import { RESERVED_PREFIX } from '../../schema/index-definition';
import { startOf } from '../../schema/namespace';
import { isObject } from '../../options';
import { failure } from './failure';

/** The stored format of the library's own keys. Every later version must open it. */
const FORMAT = 1;

/** The hash tag puts a record and its lock in one cluster slot. An index's name has its namespace already. */
export function recordKey(kind: 'index' | 'ledger', name: string, namespace?: string): string {
  const start = startOf(namespace);
  const own = kind === 'index' && name.startsWith(start) ? name.slice(start.length) : name;
  return `${start}${RESERVED_PREFIX}{${kind}:${own}}`;
}

export function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function recordText(content: object): string {
  return JSON.stringify({ format: FORMAT, ...content });
}

/** The command that stores a record, or removes it when there is no content. */
export function recordCommand(key: string, content: object | undefined): Argument[] {
  return content ? ['SET', key, recordText(content)] : ['DEL', key];
}

export async function readRecord<T>(
  sender: Sender,
  key: string,
  isValid: (content: Record<string, unknown>) => boolean,
): Promise<T | undefined> {
  const reply = await sender.send(['GET', key], { key });
  if (reply === null) return undefined;
  const { format, ...content } = parseObject(replyText(reply)) ?? {};
  if (typeof format === 'number' && format > FORMAT) {
    throw failure(
      `The key "${key}" is in format ${format}, and this version reads format ${FORMAT}. Upgrade redis-vector-orm.`,
    );
  }
  if (format !== FORMAT || !isValid(content)) {
    throw failure(`The key "${key}" does not hold a record of redis-vector-orm. Restore it from a backup.`);
  }
  return content as T;
}
