import { MigrationError, OrmError, type ErrorCode } from '../../errors';

export function failure(message: string, cause?: unknown): MigrationError {
  return new MigrationError('MIGRATION_FAILED', message, cause === undefined ? undefined : { cause });
}

/** Resolves to `undefined` where the work fails with `code`. */
export async function ignoring<T>(code: ErrorCode, work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof OrmError && error.code === code) return undefined;
    throw error;
  }
}
