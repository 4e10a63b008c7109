import { OrmError } from '../errors';
import type { Reply } from './sender';

export function replyList(reply: Reply | undefined): Reply[] {
  if (Array.isArray(reply)) return reply;
  throw new OrmError('SERVER_ERROR', 'The server sent a single value where a list was expected.');
}

export function replyText(reply: Reply | undefined): string {
  if (reply === null || reply === undefined || Array.isArray(reply)) {
    throw new OrmError('SERVER_ERROR', 'The server sent a list or nothing where a value was expected.');
  }
  return reply.toString();
}

/** Reads a number in the server's spelling, which includes `inf` and `nan`. */
export function replyNumber(reply: Reply | undefined): number {
  return typeof reply === 'number' ? reply : Number(replyText(reply).replace('inf', 'Infinity'));
}

/** Reads a flat list of names and values. */
export function replyMap(reply: Reply | undefined): Map<string, Reply> {
  const list = replyList(reply);
  const map = new Map<string, Reply>();
  for (let i = 0; i < list.length; i += 2) map.set(replyText(list[i]), list[i + 1] ?? null);
  return map;
}
