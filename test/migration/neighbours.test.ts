import { expect } from 'chai';
import { Id, Numeric, Vector, type Migration } from '../../src';
import { ServerError } from '../../src/errors';
import { createIndexCommand } from '../../src/schema/create-index-command';
import { STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { intercept, recording } from './support/intercept';
import { release } from './support/releases';
import { AGE, useSandboxes, type Sandbox } from './support/sandbox';

class User {
  @Id() id!: string;
  @Numeric() age!: number;
}

const users = (...ids: string[]) => ids.map((id) => ({ id, age: 1 }));

/** The connection of a service whose ACL has none of the commands for managing indexes. */
const asService = ({ connection }: Sandbox) =>
  intercept(connection, ([name], send) =>
    /^(FT\.INFO|FT\._LIST|GET|SCAN)$/.test(name!)
      ? Promise.reject(new ServerError('SERVER_ERROR', 'Refused', `NOPERM no permissions to run '${name}'`))
      : send(),
  );

for (const storage of STORAGES) {
  describe(`two applications with one entity name and two prefixes, in ${storage}`, () => {
    const sandbox = useSandboxes();
    const app = (box: Sandbox, title: string, options = {}) =>
      release(box, User, storage, { prefix: `${box.name}-${title}`, ...options });

    async function withProd(...ids: string[]) {
      const box = sandbox();
      const prod = app(box, 'prod');
      const { index } = await prod.sync();
      await prod.rows.saveMany(users(...ids));
      const expectProdWhole = async () => {
        expect(await app(box, 'prod').rows.query().ids()).to.have.members(ids);
        expect(await box.count()).to.equal(ids.length);
        expect(await box.indexes()).to.include(index);
      };
      return { box, prod, staging: app(box, 'staging'), expectProdWhole };
    }

    it("never answers from the other's index", async () => {
      const { box, expectProdWhole } = await withProd('a', 'b');
      for (const connection of [box.connection, asService(box)]) {
        const { rows } = app(box, 'staging', { connection });
        const calls = [
          () => rows.count(),
          () => rows.find(),
          () => rows.query().ids(),
          () => rows.query().stream()[Symbol.asyncIterator]().next(),
          () => rows.deleteWhere({ age: 1 }),
        ];
        for (const call of calls)
          expect((await failureOf(call(), 'INVALID_QUERY')).message).to.include('namespace');
      }
      await expectProdWhole();
    });

    it('learns once whose the index is, also where it may only query', async () => {
      const { box } = await withProd('a');
      for (const server of [box.connection, asService(box)]) {
        const { connection, sent } = recording(server);
        const { rows } = app(box, 'prod', { connection });
        await Promise.all([rows.count(), rows.count()]);
        sent.length = 0;
        expect(await rows.count()).to.equal(1);
        expect(sent).to.have.length(1);
      }
    });

    it('does not take an empty index for its own, where it may only query', async () => {
      const { box, prod } = await withProd();
      const { rows } = app(box, 'staging', { connection: asService(box) });
      expect(await rows.count()).to.equal(0);
      await prod.rows.saveMany(users('a'));
      await failureOf(rows.count(), 'INVALID_QUERY');
    });

    it('refuses to synchronize, and names the namespace', async () => {
      const { staging, expectProdWhole } = await withProd('a');
      expect((await failureOf(staging.sync(), 'MIGRATION_FAILED')).message).to.include('namespace');
      await expectProdWhole();
    });

    for (const [title, prodIds, stagingIds, options] of [
      ['both are empty', [], [], {}],
      ['the first is empty', [], ['s'], {}],
      ['the second is a copy of the first', ['a'], ['a'], {}],
      ['the second allows rejected documents', ['a', 'b'], ['s'], { allowRejected: true }],
    ] as const) {
      it(`leaves each with an index of its own when ${title}`, async () => {
        const { box, staging, expectProdWhole } = await withProd(...prodIds);
        await staging.rows.saveMany(users(...stagingIds));
        await staging.sync(options);
        expect(staging.warnings().join()).to.include('was left as it is');
        await staging.rows.saveMany(users('new'));
        for (const connection of [box.connection, asService(box)])
          expect(await app(box, 'staging', { connection }).rows.query().ids()).to.have.members([
            ...stagingIds,
            'new',
          ]);
        expect(await staging.sync()).to.include({ name: box.name, action: 'unchanged' });
        expect((await staging.db.indexes.info(box.name)).documents).to.equal(stagingIds.length + 1);
        expect(await staging.db.indexes.drop(box.name, { deleteDocuments: true })).to.equal(true);
        expect(await staging.rows.findById('new')).to.equal(null);
        await expectProdWhole();
      });
    }

    it('gives each an index when they start together', async () => {
      const box = sandbox();
      const apps = [app(box, 'prod'), app(box, 'staging')];
      await Promise.all(apps.map(({ sync }) => sync()));
      await apps[0]!.rows.saveMany(users('a'));
      expect(await Promise.all(apps.map(({ rows }) => rows.count()))).to.deep.equal([1, 0]);
    });

    it("drops neither the other's index nor its documents", async () => {
      const { box, staging, expectProdWhole } = await withProd('a');
      const { emitWarning } = process;
      process.emitWarning = () => {};
      try {
        for (const target of [staging.entity, box.name])
          expect(await staging.db.indexes.drop(target, { deleteDocuments: true })).to.equal(false);
      } finally {
        process.emitWarning = emitWarning;
      }
      await expectProdWhole();
    });

    function applying(box: Sandbox, title: string, former?: string): Migration {
      const definition = (at: string) => ({ ...box.definition(AGE), storage, prefix: `${box.name}-${at}:` });
      return {
        up: ({ applyIndex }) => applyIndex(definition(title)),
        down: ({ applyIndex, dropIndex }) =>
          former ? applyIndex(definition(former)) : dropIndex(box.name, { deleteDocuments: true }),
      };
    }

    it("leaves the other's index alone in a migration and in its revert", async () => {
      const { box, prod, staging } = await withProd();
      const migrations = box.migrations({ '1-users': applying(box, 'staging') });
      await migrations.run({ onProgress: () => {} });
      await prod.rows.saveMany(users('a'));
      expect(await staging.rows.count()).to.equal(0);
      await migrations.revert();
      expect(await prod.rows.count()).to.equal(1);
      expect(await box.indexes()).to.have.length(1);
    });

    it('moves the name to a new prefix where the migrations gave it the old one', async () => {
      const box = sandbox();
      const [before, after] = [app(box, 'v1'), app(box, 'v2')];
      await before.rows.saveMany(users('a'));
      await after.rows.saveMany(users('a', 'b'));
      const migrations = box.migrations({
        '1-users': applying(box, 'v1'),
        '2-move': applying(box, 'v2', 'v1'),
      });
      await migrations.run();
      expect([await box.count(), await after.rows.count()]).to.deep.equal([2, 2]);
      expect(await box.indexes()).to.have.length(1);
      await after.rows.delete('b');
      await migrations.revert();
      expect(await before.rows.count()).to.equal(1);
      expect(await box.indexes()).to.have.length(1);
    });

    it('goes on after a change of prefix by synchronize, once the old index is dropped', async () => {
      const { box, prod, staging: moved } = await withProd('a');
      const { index } = await prod.db.indexes.info(box.name);
      await moved.rows.saveMany(users('a', 'b'));
      expect(await moved.sync()).to.include({ action: 'replaced' });
      expect(await moved.db.indexes.drop(index)).to.equal(true);
      expect(await moved.sync()).to.include({ action: 'unchanged' });
      expect(await moved.rows.count()).to.equal(2);
      expect(await box.indexes()).to.have.length(1);
    });
  });

  describe(`two services whose prefixes overlap, in ${storage}`, () => {
    const sandbox = useSandboxes();

    function services() {
      const box = sandbox();
      const shops = release(box, User, storage);
      const orders = release(box, User, storage, {
        name: `${box.name}-orders`,
        prefix: `${box.name}:orders`,
      });
      const createByHand = (prefix = `${box.name}:orders:`) =>
        box.connection.send(
          createIndexCommand({ ...box.definition(AGE), storage, prefix }, `${box.name}-other`),
        );
      return { box, shops, orders, createByHand };
    }

    for (const order of [
      ['shops', 'orders'],
      ['orders', 'shops'],
    ] as const) {
      it(`refuses the ${order[1]} after the ${order[0]}`, async () => {
        const all = services();
        const { index } = await all[order[0]].sync();
        const { message } = await failureOf(all[order[1]].sync(), 'MIGRATION_FAILED');
        expect(message).to.include(
          `"${all.box.name}" would count and delete the documents of "${all.box.name}-orders"`,
        );
        expect(await all.box.indexes()).to.deep.equal([index]);
      });
    }

    it('lets at most one through when they start together', async () => {
      const { box, shops, orders } = services();
      const outcomes = await Promise.allSettled([shops.sync(), orders.sync()]);
      const made = outcomes.filter(({ status }) => status === 'fulfilled').length;
      expect(made).to.be.below(2);
      expect(await box.indexes()).to.have.length(made);
    });

    it('stops the wider one from deleting, where the overlap is there already', async () => {
      const { box, shops, orders, createByHand } = services();
      await shops.sync();
      await createByHand();
      await orders.rows.saveMany(users('o'));
      await failureOf(shops.sync(), 'MIGRATION_FAILED');
      await failureOf(shops.rows.deleteWhere({ age: 1 }), 'INVALID_QUERY');
      await failureOf(shops.db.indexes.drop(box.name, { deleteDocuments: true }), 'MIGRATION_FAILED');
      expect(await orders.rows.findById('o')).to.include({ age: 1 });
    });

    it('allows it for good when one side says that it is meant', async () => {
      const { shops, orders } = services();
      await shops.sync();
      await orders.sync({ allowOverlap: true });
      await orders.rows.saveMany(users('o'));
      for (const { sync, rows } of [shops, orders]) {
        expect(await sync()).to.include({ action: 'unchanged' });
        expect(await rows.count()).to.equal(1);
      }
    });

    it("shares the very same prefix with another tool's index, with or without its colon", async () => {
      for (const end of [':', '']) {
        const { box, shops, createByHand } = services();
        await createByHand(box.name + end);
        await shops.sync();
        await shops.rows.saveMany(users('a'));
        expect(await shops.rows.deleteWhere({ age: 1 })).to.equal(1);
      }
    });
  });
}

describe('a query on an index whose vector has another type of the same size', () => {
  const sandbox = useSandboxes();

  it('is refused', async () => {
    class Half {
      @Id() id!: string;
      @Vector({ dims: 3, type: 'float16' }) v!: number[];
    }
    class Brain extends Half {
      @Vector({ dims: 3, type: 'bfloat16' }) override v: number[] = [];
    }
    const box = sandbox();
    await release(box, Half, 'hash').sync();
    const { message } = await failureOf(release(box, Brain, 'hash').rows.find(), 'INVALID_QUERY');
    expect(message).to.include('"v" as another type');
  });
});
