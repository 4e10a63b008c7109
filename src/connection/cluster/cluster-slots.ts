import type { Reply } from '../connection';
import { replyList } from '../reply';

export const LIST_SLOTS = ['CLUSTER', 'SLOTS'];

/** The address of the primary of each range of slots, from the reply to `LIST_SLOTS`. */
export function rangeOwners(reply: Reply): string[] {
  return replyList(reply).map((range) => {
    const [host, port] = replyList(replyList(range)[2]);
    return `${String(host)}:${String(port)}`;
  });
}
