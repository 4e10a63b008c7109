import type { ResultRow } from '../../connection/search/search-reply';
import type { EntityContext } from '../context';
import type { QueryState } from '../state';
import { makeRoom } from './heap-room';
import { addHighlights } from './highlight';
import { type RawHit, readHits } from './hit-reader';

/** How many bytes of replies are decoded between two looks at the heap. */
const STRIDE = 2 ** 20;
/** An int8 element is one byte in a reply and eight in an array. */
const GROWTH = 8;

/** What a hit takes besides its values, in the same measure. */
const ROW_BYTES = 32;

let sinceLastLook = 0;

function bytesOf({ pairs }: ResultRow): number {
  let bytes = 0;
  if (pairs) for (let at = 1; at < pairs.length; at += 2) bytes += (pairs[at] as Buffer | null)?.length ?? 0;
  return bytes;
}

/** Turns rows, whose bytes are outside the heap, into hits, for as long as the heap has room for them. */
export async function decodeRows(
  context: EntityContext,
  state: QueryState,
  rows: readonly ResultRow[],
): Promise<RawHit[]> {
  let hits: RawHit[] = [];
  for (let start = 0; start < rows.length;) {
    let [end, bytes] = [start, 0];
    while (end < rows.length && bytes < STRIDE) bytes += bytesOf(rows[end++]!) + ROW_BYTES;
    if ((sinceLastLook += bytes) >= STRIDE) {
      sinceLastLook = 0;
      await makeRoom(context.schema.name, bytes * GROWTH);
    }
    const some = readHits(context, state, rows.slice(start, end));
    hits = start === 0 ? some : hits.concat(some);
    start = end;
  }
  if (state.highlights.length > 0) await addHighlights(context.schema, state, hits);
  return hits;
}
