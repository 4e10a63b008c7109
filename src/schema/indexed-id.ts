import { createHash } from 'node:crypto';
import type { IndexField } from './index-definition';

/** Where a document holds its id, for `@Id({ indexed: true })`. */
export const ID_FIELD: IndexField = { name: '__id', type: 'tag', caseSensitive: true };

/** An id as a tag. One that the engine would trim, split or cut short is held as its digest. */
export function idTag(id: string): string {
  return /^[\w.:-]{1,64}$/.test(id) ? id : `#${createHash('sha256').update(id).digest('base64url')}`;
}
