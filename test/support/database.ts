import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { connect, Entity, type EntityClass } from 'redis-vector-orm';

/** The server that the behaviour suite runs on. */
export const TEST_URL = process.env.REDIS_URL || 'memory://';
export const ON_REDIS = TEST_URL !== 'memory://';
export const STORAGES = ['hash', 'json'] as const;

function uniqueName(base) {
  return `test_${base}_${randomBytes(4).toString('hex')}`;
}

/** Makes a class an entity under a name of its own, so that tests on a shared server touch no other keys. */
export function testEntity<T extends object>(
  shape: EntityClass<T>,
  options = {},
): EntityClass<T> & { entityName: string } {
  const entityName = uniqueName(shape.name.toLowerCase());
  const entity = Object.assign(class extends (shape as EntityClass) {}, { entityName });
  Entity({ name: entityName, ...options })(entity);
  return entity as never;
}

/** Connects and creates the indexes. `dispose` removes them with their keys. */
async function openDatabase(entities, options = {}) {
  const db = await connect({ url: TEST_URL, entities, ...options });
  const dispose = async () => {
    try {
      for (const entity of entities) await db.indexes.drop(entity, { deleteDocuments: true });
    } finally {
      await db.close();
    }
  };
  try {
    await db.synchronize();
  } catch (error) {
    await dispose();
    throw error;
  }
  return { db, dispose };
}

/** Opens a repository for one entity. `raw` sends a command on the key of an id. */
export async function openRepository<T extends object>(
  shape: EntityClass<T>,
  entityOptions = {},
  connectOptions = {},
) {
  const entity = testEntity(shape, entityOptions);
  const { db, dispose } = await openDatabase([entity], connectOptions);
  const raw = (command, id, ...args) => {
    const key = `${entity.entityName}:${id}`;
    return db.command([command, key, ...args], { key });
  };
  return { db, dispose, entity, name: entity.entityName, repository: db.repository(entity), raw };
}

/** A repository for the enclosing `describe`: one for all its tests, or with `each` a fresh one for every test. */
export function useRepository<T extends object>(
  shape: EntityClass<T>,
  entityOptions = {},
  { each = false, ...connectOptions } = {},
) {
  const holder = {} as Awaited<ReturnType<typeof openRepository<T>>>;
  (each ? beforeEach : before)(async () => {
    Object.assign(holder, await openRepository(shape, entityOptions, connectOptions));
  });
  (each ? afterEach : after)(() => holder.dispose?.());
  return holder;
}

export async function isCluster(db) {
  return ON_REDIS && (await db.command(['INFO', 'cluster'])).includes('cluster_enabled:1');
}

/** The error that a promise rejects with, or that a function throws. Succeeding fails the test. */
export async function failure(action) {
  try {
    await (typeof action === 'function' ? action() : action);
  } catch (error) {
    return error;
  }
  return expect.fail('expected an error');
}

export async function expectFailure(action, type, message, code?) {
  const error = await failure(action);
  expect(error).to.be.instanceOf(type);
  expect(error.message).to.match(message);
  if (code) expect(error.code).to.equal(code);
  return error;
}

export async function streamedIds(query, options?) {
  const ids = [];
  for await (const { id } of query.stream(options)) ids.push(id);
  return ids;
}
