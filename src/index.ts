export type { Embed } from './codec/embedder';
export type { Reply } from './connection/connection';
export type { NodeRedisClient, RedisOptions } from './connection/redis-options';
export type { CommandEvent } from './connection/tracing/command-event';
export { connect, type ConnectOptions } from './database/connect';
export type { Database } from './database/database';
export type { ServerReport } from './database/server-report';
export type { ServerProblem } from './database/server-settings';
export type {
  Transaction,
  TransactionOptions,
  TransactionRepository,
} from './repository/transactions/transaction';
export {
  type BulkReport,
  ConflictError,
  ConnectionError,
  type ErrorCode,
  MigrationError,
  NotFoundError,
  OrmError,
  QueryError,
  SchemaError,
  ServerError,
  ValidationError,
  type ValidationIssue,
} from './errors';

export {
  Bool,
  Constraints,
  Entity,
  GeoPoint,
  Id,
  Nested,
  Numeric,
  Ref,
  Stored,
  Tag,
  Text,
  Timestamp,
  Vector,
  Version,
} from './schema/decorators';
export { BeforeSave, Unique } from './schema/write-decorators';
export type { EntityClass } from './schema/entity-schema';
export type { IndexDefinition, IndexField } from './schema/index-definition';
export type { Generated, VectorInput } from './schema/declarations/property-types';

export type { Fields, Where } from './filter/field-types';
export { and, type Filter, not, optional, or, raw } from './filter/filter';
export type { Query } from './query/builder/query';
export type { FuseOptions, Hit, Page, QueryPlan, ScrollPage, TextSegment } from './query/spec/query-types';
export type { RecallOptions, RecallReport } from './query/recall/recall-types';
export type { EntityInput, Patch } from './repository/input-types';
export type { Repository } from './repository/repository';

export type { IndexChange } from './indexes/index-task';
export { type Config, defineConfig } from './migration/define-config';
export {
  defineMigration,
  type IndexStepOptions,
  type Migration,
  type MigrationContext,
} from './migration/define-migration';
export type { StoredField } from './migration/documents/stored-field';
export type { Indexes, IndexInfo } from './indexes/indexes';
export type {
  MigrationResult,
  MigrationRunOptions,
  Migrations,
  MigrationSource,
} from './migration/migrations';
export type { ApplyIndexOptions, MigrationProgress, RunnerOptions } from './indexes/jobs/options';
export type { DropIndexOptions } from './indexes/remove-index';
export type { RewriteOptions } from './migration/rewrite/rewrite-options';
export type { StoredDocument } from './migration/rewrite/stored-document';
export type { MigrationStatus } from './migration/status';
export type { SynchronizeOptions } from './migration/synchronize';
export type { Groups } from './query/builder/aggregate-types';
export type { SaveManyOptions, SaveOptions, UpsertOptions } from './repository/input-types';
export type { FieldDecorator } from './schema/decorators';

// In the signatures of methods, which a program with `declaration: true` may export.
export type { WhereFor, WhereOn } from './filter/field-types';
export type { IfKnown, Shaped } from './filter/known-shape';
export type { PatchFor, UpsertInput } from './repository/input-types';
export type { KnownWrites, NumberKey } from './repository/repository';
