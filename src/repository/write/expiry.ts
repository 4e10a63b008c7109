import type { WriteContext } from '../context';
import type { Step } from '../storage/storage';

/** Seconds to live; null removes an expiry, and undefined leaves it. */
export type Ttl = number | null | undefined;

/** Search 8.10 keeps a deadline in 64-bit nanoseconds, and takes one that overflows them for past. */
const LAST_DEADLINE = Date.UTC(2262, 0, 1);

/** `afterWrite` says that the same step writes the entity first, which brings its index entry up to date. */
export function expiryCommands(
  { expiry, storage }: WriteContext,
  key: string,
  seconds: number | null,
  afterWrite: boolean,
): Step[] {
  if (seconds !== null) {
    expiry.possible = true;
    return [['PEXPIRE', key, String(Math.min(Math.ceil(seconds * 1000), LAST_DEADLINE - Date.now()))]];
  }
  // Search 8.0 overlooks PERSIST and keeps the old deadline until the next write, so one follows.
  const persist = ['PERSIST', key];
  const [add, remove] = storage.touch(key);
  return afterWrite ? [{ read: persist, gives: '1', command: add }, remove] : [persist, add, remove];
}
