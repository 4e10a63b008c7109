import { expect } from 'chai';
import { connect, Id, Nested, Stored, Tag, Vector } from 'redis-vector-orm';
import { streamedIds, TEST_URL, testEntity } from '../support/database';

class Reading {
  @Vector({ dims: 2, type: 'float64', metric: 'l2', algorithm: 'flat' }) wave!: number[];
}

class Sensor {
  @Id() id!: string;
  @Tag() name!: string;
  @Stored() data!: unknown;
  @Vector({ dims: 2, type: 'float64', metric: 'l2', algorithm: 'flat' }) exact!: number[];
  @Vector({ dims: 2, metric: 'l2', algorithm: 'flat' }) single!: number[];
  @Nested(() => Reading, { array: true }) readings!: Reading[];
}

// Each fits a narrower type than a double, and the last is what the first is printed as.
const LISTS = [
  [299.75, 19.875],
  [Math.fround(0.1), Math.fround(1 / 3)],
  [2 ** -30, 1.5 * 2 ** 100],
  [1, 1000.5],
  [299.8, 19.88],
];

const sensor = (list, n) => ({
  id: `s${n}`,
  name: 'probe [1.5]',
  data: { none: [], 10: list, 2: LISTS.at(-1), deep: [{ list, text: '[0.1] \\"' }, [list, 7]], count: 3 },
  exact: list,
  single: list.map((x) => Math.fround(Math.min(x, 1e6))),
  readings: [{ wave: list }, { wave: LISTS[0] }],
});
const SENSORS = [
  ...LISTS.map(sensor),
  { ...sensor(LISTS[0], 5), data: LISTS[0] },
  { ...sensor(LISTS[0], 6), data: '[0.5]' },
];
const plain = (found) => structuredClone(found);

describe('lists of fractions in JSON', () => {
  const entity = testEntity(Sensor, { storage: 'json' });
  const seen = new Map();
  const copy = {
    up: ({ rewrite }) =>
      rewrite({
        name: 'copy',
        prefix: `${entity.entityName}:`,
        storage: 'json',
        change(document) {
          seen.set(document.id, [document.get('data'), document.getVector('exact')]);
          for (const field of ['data', 'exact']) document.rename(field, `old ${field}`);
        },
      }),
    down: ({ rewrite }) =>
      rewrite({
        name: 'back',
        prefix: `${entity.entityName}:`,
        storage: 'json',
        change: (document) => ['data', 'exact'].forEach((field) => document.rename(`old ${field}`, field)),
      }),
  };
  let db, sensors;
  before(async () => {
    db = await connect({
      url: TEST_URL,
      entities: [entity],
      migrations: { modules: { '1-copy': copy }, ledger: entity.entityName },
    });
    await db.synchronize();
    sensors = db.repository(entity);
    await sensors.saveMany(SENSORS);
  });
  after(async () => {
    await db.indexes.drop(entity, { deleteDocuments: true });
    await db.close();
  });
  const byId = (rows) => plain(rows).sort((a, b) => a.id.localeCompare(b.id));

  it('reads them exactly by id, and after an update', async () => {
    expect(plain(await sensors.findByIds(SENSORS.map(({ id }) => id)))).to.deep.equal(SENSORS);
    for (const one of SENSORS)
      expect(plain(await sensors.update(one.id, { name: one.name }))).to.deep.equal(one);
  });

  it('reads them exactly by query', async () => {
    expect(byId(await sensors.find())).to.deep.equal(SENSORS);
    expect(byId(await sensors.query().nearest('exact', [0, 0]).all())).to.deep.equal(SENSORS);
    for (const field of ['data', 'exact', 'single', 'readings'])
      expect(byId(await sensors.query().select(field).all())).to.deep.equal(
        SENSORS.map((one) => ({ id: one.id, [field]: one[field] })),
      );
    expect(await streamedIds(sensors.query())).to.have.length(SENSORS.length);
  });

  it('shows and moves them exactly in a rewrite', async () => {
    await db.migrations.run();
    await db.migrations.revert();
    expect(SENSORS.map(({ id }) => seen.get(id))).to.deep.equal(
      SENSORS.map(({ data, exact }) => [data, exact]),
    );
    expect(byId(await sensors.find())).to.deep.equal(SENSORS);
  });
});
