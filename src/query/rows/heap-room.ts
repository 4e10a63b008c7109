import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { QueryError } from '../../errors';
import type { Match } from './match';

/** What V8 counts in the limit for the young generation, in which nothing stays. */
const YOUNG_BYTES = 48 * 2 ** 20;
/** V8 ends the process when collections keep leaving more than four fifths in use. */
const [COLLECT_AT, REFUSE_AT] = [0.82, 0.77];

function shareInUse(ahead: number): number {
  const old = getHeapSpaceStatistics().filter(({ space_name: name }) => name !== 'new_space');
  const used = old.reduce((sum, space) => sum + space.space_used_size, 0);
  const { heap_size_limit: limit } = getHeapStatistics();
  return (used + ahead) / Math.max(limit - YOUNG_BYTES, limit / 2);
}

/** Only a collection tells live objects from garbage, and the inspector is Node's one way to ask for it. */
async function collectGarbage(): Promise<void> {
  const inspector = await import('node:inspector/promises').catch(() => undefined);
  if (!inspector) return;
  const session = new inspector.Session();
  session.connect();
  try {
    await session.post('HeapProfiler.collectGarbage');
  } finally {
    // Disconnecting inside the inspector's own callback would deadlock.
    setImmediate(() => session.disconnect());
  }
}

/** Whether `bytes` more are sure to fit. */
export function hasRoom(bytes: number): boolean {
  return shareInUse(bytes) < COLLECT_AT;
}

/** Resolves once `bytes` more fit in the heap, and refuses a result that would end the process. */
export async function makeRoom(entity: string, bytes: number): Promise<void> {
  if (hasRoom(bytes)) return;
  await collectGarbage();
  if (shareInUse(bytes) < REFUSE_AT) return;
  const megabytes = Math.round((getHeapStatistics().heap_size_limit - YOUNG_BYTES) / 2 ** 20);
  throw new QueryError(
    'LIMIT_EXCEEDED',
    `The matches of ${entity} do not fit in this process's heap of ${megabytes} MB. ` +
      'Use stream(), set a limit(), or omit() the large fields.',
  );
}

/** How many bytes of replies are decoded between two looks at the heap. */
const STRIDE = 2 ** 20;
/** An int8 element is one byte in a reply and eight in an array. */
const GROWTH = 8;
/** What a hit takes besides its values, in the same measure. */
const ROW_BYTES = 32;

let sinceLastLook = 0;

const sizeOf = ({ document }: Match): number => (document?.bytes ?? 0) + ROW_BYTES;

async function* inStrides(entity: string, matches: readonly Match[]): AsyncGenerator<readonly Match[]> {
  for (let start = 0; start < matches.length;) {
    let [end, bytes] = [start, 0];
    while (end < matches.length && bytes < STRIDE) bytes += sizeOf(matches[end++]!);
    await makeRoom(entity, bytes * GROWTH);
    yield matches.slice(start, end);
    start = end;
  }
}

/** The matches, whose bytes are outside the heap, in parts that the heap has room to decode. */
export function withinHeap(
  entity: string,
  matches: readonly Match[],
): Iterable<readonly Match[]> | AsyncIterable<readonly Match[]> {
  for (const match of matches) sinceLastLook += sizeOf(match);
  if (sinceLastLook < STRIDE) return [matches];
  sinceLastLook = 0;
  return inStrides(entity, matches);
}
