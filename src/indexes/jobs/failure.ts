import { errorKindOf } from '../../connection/search/error-kinds';
import { MigrationError, OrmError, ServerError, type ErrorCode } from '../../errors';

export function failure(message: string, cause?: unknown): MigrationError {
  return new MigrationError('MIGRATION_FAILED', message, cause === undefined ? undefined : { cause });
}

/** Resolves to `undefined` where the work fails with `code`. */
export async function ignoring<T>(code: ErrorCode, work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    // A query that waits for a worker thread can outlive its index.
    const found =
      errorKindOf(error) === 'indexDropped' ? 'INDEX_MISSING' : error instanceof OrmError && error.code;
    if (found === code) return undefined;
    throw error;
  }
}

/** Gives `undefined` where the server refuses, as it does when the ACL hides a key or an index. */
export async function ifAllowed<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof ServerError) return undefined;
    throw error;
  }
}
