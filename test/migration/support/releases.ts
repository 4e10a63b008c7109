import type { Connection } from '../../../src/connection/connection';
import { database, type ConnectOptions } from '../../../src/database/connect';
import type { MigrationProgress } from '../../../src/indexes/jobs/options';
import { Entity } from '../../../src/schema/decorators';
import type { EntityClass } from '../../../src/schema/entity-schema';
import { registerEntities } from '../../../src/schema/register';
import type { Sandbox } from './sandbox';

interface ReleaseOptions extends ConnectOptions {
  connection?: Connection;
  name?: string;
  prefix?: string;
}

/** One release of a service: a class under the sandbox's name, on the sandbox's server. */
export function release<T extends object>(
  box: Sandbox,
  shape: EntityClass<T>,
  storage: 'hash' | 'json',
  { connection = box.connection, name = box.name, prefix, ...options }: ReleaseOptions = {},
) {
  const entity = class extends (shape as EntityClass) {} as EntityClass<T>;
  Entity({ name, prefix, storage })(entity);
  const db = database(connection, registerEntities([entity]), options);
  const progress: MigrationProgress[] = [];
  return {
    db,
    entity,
    rows: db.repository(entity),
    progress,
    warnings: () => progress.flatMap((step) => (step.kind === 'warning' ? [step.message] : [])),
    sync: async (more = {}) =>
      (await db.synchronize({ onProgress: (step) => progress.push(step), ...more }))[0]!,
  };
}
