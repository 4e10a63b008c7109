import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { OrmError } from 'redis-vector-orm';
import { failureOf } from '../../support/failure-of';
import { FILTERS, KINDS, valuesOf, WORDS } from './agreement';
import { IDS, LONG, type World } from './world';

// To add a kind of write, add an entry to STEPS: its random arguments, and a function that makes the call and
// tells the model the same. Reads and queries are compared after each step.

const id = fc.constantFrom(...IDS);
const ttl = fc.constantFrom(undefined, undefined, null, LONG);
const word = fc.constantFrom(...WORDS);
const orNull = (value) => fc.option(value, { freq: 3 });
const FIELDS = {
  kind: fc.constantFrom(...KINDS),
  price: fc.integer({ min: -2, max: 5 }),
  body: word,
  stock: orNull(fc.nat(3)),
  title: orNull(word),
  owner: fc.constantFrom('ada', 'bea'),
  status: fc.constantFrom('active', 'closed'),
  credits: fc.integer({ min: 98, max: 101 }),
};
const values = fc.record(FIELDS, { requiredKeys: ['kind', 'price', 'body'], noNullPrototype: true });
const patch = fc.record(FIELDS, { requiredKeys: [], noNullPrototype: true });
const route = fc.constantFrom('expire', 'save', 'saveMany', 'update');

/** Long enough to be taken back in time, and short enough to wait for. */
const SHORT = 0.1;

/** Changes an existing entity's expiry by one of the calls that can. */
async function setExpiry(world: World, id, route, ttl) {
  const { repository, model } = world;
  const entry = model.get(id);
  if (route === 'expire') {
    await repository.expire(id, ttl);
    entry.expires = ttl !== null;
    return;
  }
  if (route === 'update') await repository.update(id, {}, { ttl });
  else if (route === 'save') await repository.save(entry.values, { ttl });
  else await repository.saveMany([entry.values], { ttl });
  world.patched(id, {}, ttl);
}

/** Reads the entity, if there is one, and saves it with the patch's changes. */
function edit(read) {
  return {
    args: { id, patch, ttl },
    async run(world: World, { id, patch, ttl }) {
      if (!world.model.has(id)) return;
      const changes = world.known(patch);
      await world.repository.save(Object.assign(await read(world, id), changes), { ttl });
      world.patched(id, changes, ttl);
    },
  };
}

/** The writes of a transaction. Each tells the model, or gives the code of the error that it must cause. */
const GATHERED = {
  upsert(world: World, tx, { id, values }) {
    void tx.upsert({ ...world.known(values), id });
    world.replaced(id, { ...world.keptVectors(id, values), ...world.known(values) });
  },
  save(world: World, tx, { id, values }) {
    void tx.save({ ...world.known(values), ...world.versionOf(id), id });
    world.replaced(id, { ...world.keptVectors(id, values), ...world.known(values) });
  },
  insert(world: World, tx, { id, values }) {
    void tx.insert({ ...world.known(values), id });
    return world.model.has(id) ? 'ALREADY_EXISTS' : world.replaced(id, world.known(values));
  },
  update(world: World, tx, { id, patch }) {
    void tx.update(id, world.known(patch));
    return world.model.has(id) ? world.patched(id, world.known(patch)) : 'NOT_FOUND';
  },
  modify(world: World, tx, { id, patch }) {
    void tx.modify(id, (entity) => Object.assign(entity, world.known(patch)));
    return world.model.has(id) ? world.patched(id, world.known(patch)) : 'NOT_FOUND';
  },
  increment(world: World, tx, { id }) {
    void tx.increment(id, 'stock', -1);
    if (!world.model.has(id)) return 'NOT_FOUND';
    const stock = (world.model.get(id).values.stock ?? 0) - 1;
    return stock < 0 ? 'VALIDATION_FAILED' : world.patched(id, { stock });
  },
  delete({ model }: World, tx, { id }) {
    void tx.delete(id);
    model.delete(id);
  },
  expire({ model }: World, tx, { id }) {
    void tx.expire(id, LONG);
    if (model.has(id)) model.get(id).expires = true;
  },
  async findById(world: World, tx, { id }) {
    const entity = await tx.findById(id);
    expect(entity && valuesOf(world, entity)).to.deep.equal(world.model.get(id)?.values ?? null);
  },
};

function inTransaction({ db, entity, family }: World, work) {
  return db.transaction((tx) =>
    work(family.scope ? tx.repository(entity).scope(family.scope) : tx.repository(entity)),
  );
}

/** The calls that can give an existing entity one more value. */
const SETTERS = [
  ({ repository }, id, patch) => repository.update(id, patch),
  ({ repository, model }, id, patch) => repository.save({ ...model.get(id).values, ...patch }),
  ({ repository, model }, id, patch) => repository.saveMany([{ ...model.get(id).values, ...patch }]),
  ({ repository, model }, id, patch) => repository.upsert({ ...model.get(id).values, ...patch }),
  ({ repository }, id, patch) => repository.modify(id, (entity) => Object.assign(entity, patch)),
  ({ repository }, id, patch) => repository.upsert({ id, ...patch }, { merge: true }),
  (world, id, patch) => inTransaction(world, (tx) => tx.update(id, patch)),
];
const setter = fc.nat(SETTERS.length - 1);
const filter = fc.nat(FILTERS.length - 1);
const rows = fc.uniqueArray(fc.tuple(id, values), { selector: ([id]) => id, maxLength: 3 });

export const STEPS = {
  save: {
    args: { id, values, ttl },
    async run(world: World, { id, values, ttl }) {
      await world.repository.save({ ...world.known(values), ...world.versionOf(id), id }, { ttl });
      world.replaced(id, world.known(values), ttl);
    },
  },
  saveMany: {
    args: { rows, ttl },
    async run(world: World, { rows, ttl }) {
      const entities = rows.map(([id, values]) => ({ ...world.known(values), ...world.versionOf(id), id }));
      await world.repository.saveMany(entities, { ttl, batchSize: 2 });
      for (const entity of entities) world.replaced(entity.id, entity, ttl);
    },
  },
  insert: {
    args: { id, values, ttl },
    async run(world: World, { id, values, ttl }) {
      const inserting = world.repository.insert({ ...world.known(values), id }, { ttl });
      if (world.model.has(id)) return void (await failureOf(inserting, 'ALREADY_EXISTS'));
      await inserting;
      world.replaced(id, world.known(values), ttl);
    },
  },
  update: {
    args: { id, patch, ttl },
    async run(world: World, { id, patch, ttl }) {
      const updating = world.repository.update(id, world.known(patch), { ttl });
      if (!world.model.has(id)) return void (await failureOf(updating, 'NOT_FOUND'));
      const updated = await updating;
      world.patched(id, world.known(patch), ttl, true);
      expect(valuesOf(world, updated)).to.deep.equal(world.model.get(id).values);
    },
  },
  upsert: {
    args: { id, values, ttl, version: fc.constantFrom(undefined, 0, 99) },
    async run(world: World, { id, values, ttl, version }) {
      const saved = await world.repository.upsert(world.known({ ...values, id, version }), { ttl });
      world.replaced(id, { ...world.keptVectors(id, values), ...world.known(values) }, ttl);
      expect(valuesOf(world, saved)).to.deep.equal(world.model.get(id).values);
    },
  },
  modify: {
    args: { id, patch, ttl },
    async run(world: World, { id, patch, ttl }) {
      const changes = world.known(patch);
      const modifying = world.repository.modify(id, (entity) => Object.assign(entity, changes), { ttl });
      if (!world.model.has(id)) return void (await failureOf(modifying, 'NOT_FOUND'));
      const modified = await modifying;
      world.patched(id, changes, ttl);
      expect(valuesOf(world, modified)).to.deep.equal(world.model.get(id).values);
    },
  },
  upsertMany: {
    args: {
      rows: fc.array(fc.tuple(id, values, fc.constantFrom('x', 'X', 'y'), fc.boolean()), { maxLength: 4 }),
      merge: fc.boolean(),
    },
    async run(world: World, { rows, merge }) {
      const { model, release, repository } = world;
      const on = release.fields.includes('code') ? ['code'] : undefined;
      const input = rows.map(([id, values, code, isBad]) =>
        world.known({ ...values, id, code, ...(isBad && { stock: -1 }) }),
      );
      const skipped = [];
      const saved = await repository.upsertMany(input, {
        on,
        merge,
        onInvalid: (_, index) => skipped.push(index),
      });
      expect(skipped).to.deep.equal(rows.flatMap(([, , , isBad], index) => (isBad ? index : [])));
      input
        .filter((_, index) => !skipped.includes(index))
        .forEach((row, at) => {
          const holder =
            on && [...model].find(([, { values }]) => values.code?.toLowerCase() === row.code.toLowerCase());
          const id = holder?.[0] ?? row.id;
          expect(saved[at].id).to.equal(id);
          if (merge && model.has(id)) world.patched(id, row);
          else world.replaced(id, { ...world.keptVectors(id, row), ...row });
        });
    },
  },
  updateWhere: {
    args: { filter, patch, ttl },
    async run(world: World, { filter, patch, ttl }) {
      const [field, where, holds] = FILTERS[filter];
      if (!world.release.fields.includes(field)) return;
      const matches = [...world.model].filter(([, { values }]) => holds(values));
      expect(await world.repository.updateWhere(where, world.known(patch), { ttl })).to.equal(matches.length);
      for (const [id] of matches) world.patched(id, world.known(patch), ttl);
    },
  },
  replaceWhere: {
    args: { filter, rows, ttl },
    async run(world: World, { filter, rows, ttl }) {
      const [field, where, holds] = FILTERS[filter];
      if (!world.release.fields.includes(field)) return;
      const old = [...world.model.values()].map(({ values }) => values).filter(holds);
      const entities = rows.map(([id, values]) => ({ ...world.known(values), id }));
      const saved = await world.repository.replaceWhere(where, entities, { ttl });
      for (const { id } of old) if (!rows.some(([kept]) => kept === id)) world.model.delete(id);
      entities.forEach((entity, at) => {
        // A title takes the vector of any old match that had it.
        const { titleVector } = saved[at];
        const offered = old
          .filter(({ title }) => title && title === entity.title)
          .map((one) => one.titleVector);
        const kept = world.keptVectors(entity.id, entity);
        if (offered.length > 0 && !kept.titleVector)
          expect(offered).to.deep.include((kept.titleVector = titleVector));
        world.replaced(entity.id, { ...kept, ...entity }, ttl);
      });
    },
  },
  transaction: {
    args: {
      writes: fc.array(fc.record({ kind: fc.constantFrom(...Object.keys(GATHERED)), id, values, patch }), {
        maxLength: 4,
      }),
      aborts: fc.constantFrom(false, false, false, true),
    },
    async run(world: World, { writes, aborts }) {
      const { model } = world;
      const before = structuredClone(model);
      let code;
      const applying = inTransaction(world, async (tx) => {
        for (const write of writes) {
          // On a cluster the ids are in different slots.
          const id = world.box.connection.clustered ? writes[0].id : write.id;
          code ??= await GATHERED[write.kind](world, tx, { ...write, id });
        }
        if (aborts) throw new OrmError('TIMEOUT', 'The callback gave up.');
      });
      const error = await applying.catch((thrown) => thrown);
      expect(error?.code, error?.stack).to.equal(aborts ? 'TIMEOUT' : code);
      if (!error) return;
      model.clear();
      for (const [id, entry] of before) model.set(id, entry);
    },
  },
  takeUniqueValue: {
    args: { id, setter, code: fc.constantFrom('x', 'X', 'y') },
    async run(world: World, { id, setter, code }) {
      if (!world.model.has(id) || !world.release.fields.includes('code')) return;
      const holder = [...world.model].find(
        ([, { values }]) => values.code?.toLowerCase() === code.toLowerCase(),
      );
      const taking = SETTERS[setter](world, id, { code });
      if (holder && holder[0] !== id) return void (await failureOf(taking, 'NOT_UNIQUE'));
      await taking;
      world.patched(id, { code });
    },
  },
  setHiddenField: {
    args: { id, setter, secret: orNull(word) },
    async run(world: World, { id, setter, secret }) {
      if (!world.model.has(id) || !world.family.scope) return;
      await SETTERS[setter](world, id, { secret });
      world.patched(id, {});
      world.model.get(id).secret = secret ?? undefined;
    },
  },
  staleSave: {
    args: { id, values },
    async run(world: World, { id, values }) {
      const { version } = world.versionOf(id);
      if (version === undefined) return;
      await failureOf(
        world.repository.save({ ...world.known(values), id, version: version - 1 }),
        'STALE_VERSION',
      );
    },
  },
  saveWhatWasRead: edit(({ repository }, id) => repository.findById(id)),
  saveThroughJson: edit(async ({ repository }, id) =>
    JSON.parse(JSON.stringify(await repository.findById(id))),
  ),
  saveProjection: {
    args: { id, patch: fc.record({ price: FIELDS.price, stock: FIELDS.stock }, { noNullPrototype: true }) },
    async run(world: World, { id, patch }) {
      if (!world.model.has(id)) return;
      const parts = await world.repository
        .query()
        .select('price', 'stock', ...Object.keys(world.versionOf(id)))
        .all();
      await world.repository.saveMany([
        Object.assign(
          parts.find((part) => part.id === id),
          patch,
        ),
      ]);
      world.patched(id, patch);
    },
  },
  ownVector: {
    args: { id, title: word },
    async run(world: World, { id, title }) {
      if (!world.model.has(id)) return;
      const changes = { title, titleVector: [world.nextNumber(), 0] };
      await world.repository.update(id, changes);
      world.patched(id, changes);
    },
  },
  increment: {
    args: { id, field: fc.constantFrom('price', 'stock', 'credits'), by: fc.constantFrom(1, -1, 0, 0.5, -2) },
    async run(world: World, { id, field, by }) {
      if (!world.release.fields.includes(field)) return;
      const adding = world.repository.increment(id, field, by);
      if (!world.model.has(id)) return void (await failureOf(adding, 'NOT_FOUND'));
      const sum = (world.model.get(id).values[field] ?? 0) + by;
      if (field === 'stock' && sum < 0) return void (await failureOf(adding, 'VALIDATION_FAILED'));
      expect(await adding).to.equal(sum);
      world.patched(id, { [field]: sum });
    },
  },
  delete: {
    args: { id },
    async run({ repository, model }: World, { id }) {
      expect(await repository.delete(id)).to.equal(model.delete(id));
    },
  },
  deleteWhere: {
    args: { filter },
    async run({ repository, model, release }: World, { filter }) {
      const [field, where, holds] = FILTERS[filter];
      if (!release.fields.includes(field)) return;
      const matches = [...model].filter(([, { values }]) => holds(values));
      expect(await repository.deleteWhere(where)).to.equal(matches.length);
      for (const [id] of matches) model.delete(id);
    },
  },
  expire: {
    args: { id, ttl: fc.constantFrom(null, LONG) },
    async run({ repository, model }: World, { id, ttl }) {
      expect(await repository.expire(id, ttl)).to.equal(model.has(id));
      if (model.has(id)) model.get(id).expires = ttl !== null;
    },
  },
  letExpire: {
    args: { id, route },
    async run(world: World, { id, route }) {
      if (!world.model.has(id)) return;
      await setExpiry(world, id, route, 0.003);
      await sleep(6);
      expect(await world.repository.findById(id)).to.equal(null);
      world.model.delete(id);
      await world.afterShortDeadline();
    },
  },
  reprieve: {
    args: { id, route, ttl: fc.constantFrom(null, LONG) },
    async run(world: World, { id, route, ttl }) {
      if (!world.model.has(id)) return;
      const started = Date.now();
      await world.repository.expire(id, SHORT);
      // On a busy machine the entity may be gone first, and then the run shows nothing.
      await setExpiry(world, id, route, ttl).finally(() => fc.pre(Date.now() - started < SHORT * 1000));
      await sleep(SHORT * 1000 + 5);
      await world.afterShortDeadline();
    },
  },
  deploy: { args: {}, run: (world: World) => world.deploy() },
  insertByPreviousRelease: {
    args: { id, values, spend: fc.boolean() },
    async run(world: World, { id, values, spend }) {
      const { previous, repository, model } = world;
      if (!previous || model.has(id)) return;
      const entity = { ...world.known(values, previous.release), id };
      await previous.repository.insert(entity);
      world.replaced(id, entity);
      if (spend) {
        const credits = model.get(id).values.credits - 1;
        expect(await repository.increment(id, 'credits', -1)).to.equal(credits);
        world.patched(id, { credits });
      }
      await world.db.synchronize({ recheck: true });
    },
  },
};

export const anyStep = fc.oneof(
  ...Object.entries(STEPS).map(([name, { args }]) => ({
    // Most steps need an entity to work on, and a conflict needs two that want one value.
    weight: ['saveMany', 'transaction', 'takeUniqueValue'].includes(name) ? 3 : 1,
    arbitrary: fc.tuple(fc.constant(name), fc.record(args, { noNullPrototype: true })),
  })),
);
