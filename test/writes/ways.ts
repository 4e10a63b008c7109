import { useService } from './support';

const WRITES = [
  'save',
  'insert',
  'upsert',
  'saveMany',
  'upsertMany',
  'update',
  'increment',
  'modify',
  'delete',
  'expire',
];

/** Past the library, which would refuse to read an entity with another field that is corrupt. */
async function storedNumber(db, key, field) {
  const isHash = (await db.command(['TYPE', key], { key })) === 'hash';
  const text = await db.command(isHash ? ['HGET', key, field] : ['JSON.GET', key, `$.${field}`], { key });
  return [JSON.parse(text)].flat()[0];
}

/** A repository each of whose writes is a transaction, and gives what the plain write would. */
function transactional(db, entity, prefix) {
  const plain = db.repository(entity);
  const write =
    (method) =>
    async (...args) => {
      const [id, field] = args;
      const existed = (method === 'delete' || method === 'expire') && (await plain.ttl(id)) !== null;
      const result = await db.transaction((tx) => tx.repository(entity)[method](...args));
      if (method === 'update' || method === 'modify') return plain.findById(id);
      if (method === 'increment') return storedNumber(db, prefix + id, field);
      return result ?? existed;
    };
  return {
    ...Object.fromEntries(WRITES.map((method) => [method, write(method)])),
    create: (values) => plain.create(values),
  };
}

/** The three ways to write. The class needs an optional `tenant`, which the scope wants missing. */
export const WAYS = {
  plain: (db, entity) => db.repository(entity),
  'in a scope': (db, entity) => db.repository(entity).scope({ tenant: null }),
  'in a transaction': transactional,
};

/**
 * Runs the tests in each way and on each storage. `t.rows` reads, `t.writer` writes in that way, and `t.raw` gives
 * a field as it is stored.
 */
export function describeEachWay(title, shape, tests, storages = ['hash', 'json']) {
  for (const storage of storages) {
    for (const [way, open] of Object.entries(WAYS)) {
      describe(`${title}, ${storage}, ${way}`, () => {
        const t = useService({ rows: shape }, storage, { oneSlot: true });
        beforeEach(() => {
          t.storage = storage;
          t.open = (db = t.db) => open(db, t.classes.rows, t.keyOf('rows:'));
          t.writer = t.open();
          t.stored = async (id) =>
            String(await t.box.onKey(storage === 'hash' ? 'HGETALL' : 'JSON.GET', t.keyOf(`rows:${id}`)));
          t.raw = async (id, name) =>
            storage === 'hash'
              ? t.box.onKey('HGET', t.keyOf(`rows:${id}`), name)
              : JSON.parse(await t.stored(id))[name];
        });
        tests(t);
      });
    }
  }
}
