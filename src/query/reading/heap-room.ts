import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { QueryError } from '../../errors';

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
