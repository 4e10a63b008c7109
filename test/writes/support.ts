import { Entity } from 'redis-vector-orm';
import { database } from '../../src/database/connect';
import { registerEntities } from '../../src/schema/register';
import { intercept } from '../migration/support/intercept';
import { useSandboxes } from '../migration/support/sandbox';

export const vectorOf = (text) => [text.length, text.charCodeAt(0)];
export const EMBEDDED = { dims: 2, metric: 'l2', algorithm: 'flat' } as const;

/** A class under an entity name, with the decorators of its shape. */
export function entityOf(shape, name, options = {}) {
  const entity = class extends shape {};
  Entity({ name, ...options })(entity);
  return entity;
}

/**
 * Gives each test a namespace with these entities, and a repository for each under its name. With `oneSlot`,
 * all its keys share a cluster slot.
 */
export function useService(shapes, storage, { oneSlot = false } = {}) {
  const sandbox = useSandboxes();
  const classes = Object.fromEntries(
    Object.entries(shapes).map(([name, shape]) => [name, entityOf(shape, name, { storage })]),
  );
  const t = { classes } as Record<string, never>;
  beforeEach(async () => {
    const box = sandbox();
    const namespace = oneSlot ? `${box.name}{one}` : box.name;
    const embed = async (texts) => {
      t.embedded.push(...texts);
      await t.whileEmbedding?.(texts);
      return texts.map(vectorOf);
    };
    /** Another process on the same data. Each of its commands goes through the hook. */
    const service = (hook?) => {
      const connection = hook ? intercept(box.connection, hook) : box.connection;
      const db = database(connection, registerEntities(Object.values(classes)), { namespace, embed });
      const repositories = Object.entries(classes).map(([name, entity]) => [name, db.repository(entity)]);
      return { db, ...Object.fromEntries(repositories) };
    };
    Object.assign(t, service(), {
      box,
      service,
      embedded: [],
      whileEmbedding: undefined,
      /** Sets a field as another tool would. */
      setRaw: (key, name, value) =>
        storage === 'hash'
          ? box.onKey('HSET', `${namespace}:${key}`, name, String(value))
          : box.onKey('JSON.SET', `${namespace}:${key}`, `$.${name}`, JSON.stringify(value)),
      keyOf: (key) => `${namespace}:${key}`,
      locks: async () => (await box.keys()).filter((key) => /:(lock|intent):/.test(key)),
    });
    await t.db.synchronize();
  });
  return t;
}

/** Whether a command changes an entity. */
export function writesEntity(command) {
  return command[0] === 'EVAL' && command.some((word, at) => isWrite(word, command[at + 1]));
}

const isWrite = (word, key) => /^(HSET|JSON\.MERGE|DEL)$/.test(word) && !key.includes('redis-vector-orm:');

/** A hook that runs `meanwhile` just before the first write, which is after every read and check. */
export function beforeFirstWrite(meanwhile) {
  let running;
  return async (command, send) => {
    if (writesEntity(command)) await (running ??= meanwhile());
    return send();
  };
}

export const idsOf = async (repository) => (await repository.query().ids()).sort();
