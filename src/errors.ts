import { recognizeAcrossCopies } from './copies';

/**
 * The stable `code` of an {@link OrmError}. Later releases may add codes.
 *
 * @example
 * ```ts
 * const retryable: ErrorCode[] = ['CONNECTION_LOST', 'TIMEOUT'];
 * ```
 */
export type ErrorCode =
  | 'INVALID_SCHEMA'
  | 'INVALID_OPTION'
  | 'VALIDATION_FAILED'
  | 'CORRUPT_VALUE'
  | 'EMBEDDING_FAILED'
  | 'SOURCE_FAILED'
  // Queries
  | 'INVALID_QUERY'
  | 'EMPTY_FILTER'
  | 'INVALID_TOKEN'
  | 'LIMIT_EXCEEDED'
  | 'PARTIAL_RESULT'
  | 'INDEX_MISSING'
  | 'ENGINE_MISSING'
  // Writes
  | 'ALREADY_EXISTS'
  | 'NOT_UNIQUE'
  | 'STALE_VERSION'
  | 'CONTENTION'
  | 'NOT_FOUND'
  // Connection
  | 'CONNECTION_FAILED'
  | 'CONNECTION_LOST'
  | 'CONNECTION_CLOSED'
  | 'AUTH_FAILED'
  | 'TIMEOUT'
  // Refusals by the server
  | 'SERVER_ERROR'
  | 'WRONG_TYPE'
  | 'OUT_OF_MEMORY'
  | 'READ_ONLY'
  | 'UNSUPPORTED'
  // Migrations
  | 'MIGRATION_FAILED';

/**
 * How far a failed `saveMany` got. Positions count from 0 in the order of the input.
 *
 * @example
 * ```ts
 * function resumeAt({ written }: BulkReport): number {
 *   return written[0]?.start === 0 ? written[0].end : 0;
 * }
 * ```
 */
export interface BulkReport {
  /** The items that the server acknowledged; `end` is exclusive. */
  readonly written: readonly { start: number; end: number }[];
  /** Items that were sent when the connection failed. Each is written whole or not at all. */
  readonly unconfirmed: readonly { start: number; end: number }[];
  /** The first item that failed. */
  readonly failed: { index: number; id?: string };
}

/**
 * The base of every error that the library throws. `instanceof` holds across copies of the library.
 *
 * @example
 * ```ts
 * await users.count().catch((error) => {
 *   if (error instanceof OrmError && error.code === 'INDEX_MISSING') return 0;
 *   throw error;
 * });
 * ```
 */
export class OrmError extends Error {
  override readonly name: string = 'OrmError';
  readonly code: ErrorCode;
  /** Set when `saveMany` throws. */
  declare bulk?: BulkReport;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/**
 * An entity class or an index definition is declared wrongly.
 *
 * @example
 * ```ts
 * class Undecorated {}
 * await connect({ url: 'memory://', entities: [Undecorated] }).catch((error) => error instanceof SchemaError);
 * ```
 */
export class SchemaError extends OrmError {
  override readonly name: string = 'SchemaError';

  constructor(message: string, options?: { cause?: unknown }) {
    super('INVALID_SCHEMA', message, options);
  }
}

/**
 * One bad field of a {@link ValidationError}.
 *
 * @example
 * ```ts
 * const issue: ValidationIssue = { field: 'age', message: 'age must not be less than 0' };
 * ```
 */
export interface ValidationIssue {
  /** The property's path, such as `age` or `parts.2.weight`. */
  readonly field: string;
  readonly message: string;
}

const ISSUES_IN_MESSAGE = 10;

/**
 * A write was refused before anything was sent. `issues` lists each bad field.
 *
 * @example
 * ```ts
 * await users.update('ada', { age: -1 }).catch((error) => {
 *   if (error instanceof ValidationError) console.log(error.issues);
 * });
 * ```
 */
export class ValidationError extends OrmError {
  override readonly name: string = 'ValidationError';
  readonly issues: readonly ValidationIssue[];

  constructor(entity: string, issues: readonly ValidationIssue[]) {
    const causes = issues
      .slice(0, ISSUES_IN_MESSAGE)
      .map(({ field, message }) => (message.startsWith(field) ? message : `${field}: ${message}`));
    const more = issues.length > ISSUES_IN_MESSAGE ? '; and more (see error.issues)' : '';
    super('VALIDATION_FAILED', `Invalid ${entity}: ${causes.join('; ')}${more}`);
    this.issues = issues;
  }
}

/**
 * A query cannot be built, cannot be run, or would give a partial answer.
 *
 * @example
 * ```ts
 * await users.findOne({ email: undefined }).catch((error) => error instanceof QueryError);
 * ```
 */
export class QueryError extends OrmError {
  override readonly name: string = 'QueryError';
}

/**
 * A write lost to another: the id or a unique value exists already, or the version is stale.
 *
 * @example
 * ```ts
 * await users.insert(row).catch((error) => error instanceof ConflictError);
 * ```
 */
export class ConflictError extends OrmError {
  override readonly name: string = 'ConflictError';
  /** With the code `NOT_UNIQUE`: the property whose value is taken. Of a rule with several, it is the last. */
  declare field?: string;
}

/**
 * The entity to change does not exist.
 *
 * @example
 * ```ts
 * await users.update('nobody', { age: 1 }).catch((error) => error instanceof NotFoundError);
 * ```
 */
export class NotFoundError extends OrmError {
  override readonly name: string = 'NotFoundError';

  constructor(message: string) {
    super('NOT_FOUND', message);
  }
}

/**
 * A migration or an index change was refused or failed.
 *
 * @example
 * ```ts
 * await db.synchronize().catch((error) => error instanceof MigrationError);
 * ```
 */
export class MigrationError extends OrmError {
  override readonly name: string = 'MigrationError';
}

/**
 * The server cannot be reached, refused the credentials, or did not answer in time.
 *
 * @example
 * ```ts
 * await users.findById('ada').catch((error) => error instanceof ConnectionError);
 * ```
 */
export class ConnectionError extends OrmError {
  override readonly name: string = 'ConnectionError';
}

/**
 * The server answered a command with an error. `reply` holds its words.
 *
 * @example
 * ```ts
 * await users.save(row).catch((error) => error instanceof ServerError && error.code === 'OUT_OF_MEMORY');
 * ```
 */
export class ServerError extends OrmError {
  override readonly name: string = 'ServerError';
  readonly reply: string;

  constructor(code: ErrorCode, message: string, reply: string, options?: { cause?: unknown }) {
    super(code, message, options);
    this.reply = reply;
  }
}

// By key, as a minifier renames the classes.
for (const [name, type] of Object.entries({
  OrmError,
  SchemaError,
  ValidationError,
  QueryError,
  ConflictError,
  NotFoundError,
  MigrationError,
  ConnectionError,
  ServerError,
}))
  recognizeAcrossCopies(type, name);

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
