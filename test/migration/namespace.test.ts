import { expect } from 'chai';
import { connect, Id, Numeric, Tag, Text, Vector, type Migration } from '../../src';
import { STORAGES } from '../support/database';
import { failureOf } from '../support/failure-of';
import { release } from './support/releases';
import { AGE, useSandboxes, type Sandbox } from './support/sandbox';

class User {
  @Id() id!: string;
  @Numeric() age!: number;
  @Text() bio: string = 'text';
}

for (const storage of STORAGES) {
  describe(`a namespace, in ${storage}`, () => {
    const sandbox = useSandboxes();
    const app = (box: Sandbox, end: string, options = {}, shape = User) =>
      release(box, shape, storage, { name: 'users', namespace: box.name + end, ...options });

    it('keeps the same class apart in reads, writes, queries and drops', async () => {
      const box = sandbox();
      const [prod, staging] = [app(box, '-prod'), app(box, '-staging')];
      await Promise.all([prod.sync(), staging.sync()]);
      await prod.rows.saveMany(['a', 'b'].map((id) => ({ id, age: 1, bio: 'cook' })));
      await staging.rows.save({ id: 'a', age: 7, bio: 'cook' });
      expect(await staging.rows.increment('a', 'age')).to.equal(8);
      expect(await staging.rows.findById('b')).to.equal(null);
      const streamed: string[] = [];
      for await (const { id } of prod.rows.query().stream({ batchSize: 1 })) streamed.push(id);
      expect(streamed).to.have.members(['a', 'b']);
      expect(await staging.rows.query().search('cook').ids()).to.deep.equal(['a']);
      expect(JSON.stringify(await staging.rows.query().where({ age: 8 }).explain())).to.include('NUMERIC');
      expect(String(staging.rows.query())).to.include(`${box.name}-staging:users`);
      expect(await staging.rows.deleteWhere((user) => user.age.gt(0))).to.equal(1);

      const [listed, ...more] = await staging.db.indexes.list();
      expect([listed!.name, more]).to.deep.equal([`${box.name}-staging:users`, []]);
      for (const name of [staging.entity, 'users', listed!.name, listed!.index])
        expect(await staging.db.indexes.info(name)).to.deep.equal(listed);
      expect(await staging.db.indexes.drop(`${box.name}-prod:users`, { deleteDocuments: true })).to.equal(
        false,
      );
      expect(await staging.db.indexes.drop('users', { deleteDocuments: true })).to.equal(true);
      await failureOf(staging.rows.count(), 'INDEX_MISSING');
      expect(await prod.rows.count()).to.equal(2);
      expect(await box.keys()).to.deep.equal(
        ['redis-vector-orm:{index:users}', 'users:a', 'users:b'].map((key) => `${box.name}-prod:${key}`),
      );
    });

    it("gives the embed hook the entity's own name", async () => {
      class Embedded extends User {
        @Tag() status = 'active';
        @Vector({ dims: 2, from: 'bio' }) meaning?: number[];
      }
      const box = sandbox();
      const names = new Set<string>();
      const embed = (texts, { entity }) => (names.add(entity), texts.map(() => [1, 2]));
      await app(box, '').rows.save({ id: 'a', age: 1, bio: 'b' });
      const { rows, sync } = app(box, '', { embed }, Embedded);
      expect(await sync()).to.include({ name: `${box.name}:users`, filled: 1 });
      expect(
        await rows
          .query()
          .nearest('meaning' as never, 'question' as never)
          .ids(),
      ).to.deep.equal(['a']);
      expect([...names]).to.deep.equal(['users']);
    });

    for (const end of ['', '-{tag}']) {
      it(`runs the same migrations once in each, with every key inside it${end && ', under a hash tag'}`, async () => {
        const box = sandbox();
        const during: string[] = [];
        const double: Migration = {
          async up({ applyIndex, rewrite, command, keyPrefix }) {
            await applyIndex({ name: 'users', prefix: 'users:', storage, fields: [AGE] });
            await rewrite({
              name: 'double',
              prefix: 'users:',
              storage,
              change: (user) => user.set('age', Number(user.get('age')) * 2 + user.id.length),
            });
            await command(['SET', `${keyPrefix}flag`, '1'], { key: `${keyPrefix}flag` });
            during.push(...(await box.keys()));
          },
          down: ({ dropIndex }) => dropIndex('users', { deleteDocuments: true }),
        };
        const migrations = { modules: { '1-double': double } };
        const [prod, staging] = [
          app(box, `-prod${end}`, { migrations }),
          app(box, `-staging${end}`, { migrations }),
        ];
        for (const { rows } of [prod, staging]) await rows.save({ id: 'a', age: 10, bio: 'b' });
        await prod.db.migrations.run();
        expect(during.join()).to.include(`${box.name}-prod${end}:redis-vector-orm:rewritten:1:`);
        expect(during.join()).to.include(`${box.name}-prod${end}:redis-vector-orm:{ledger:default}:lock`);
        expect((await staging.db.migrations.status())[0]).to.include({ state: 'pending' });
        await staging.db.migrations.run();
        expect(await staging.rows.count({ age: 21 })).to.equal(1);
        await staging.db.migrations.revert();
        expect(await prod.rows.count({ age: 21 })).to.equal(1);
        expect(await box.keys()).to.deep.equal([
          ...['flag', 'redis-vector-orm:{index:users}', 'redis-vector-orm:{ledger:default}', 'users:a'].map(
            (key) => `${box.name}-prod${end}:${key}`,
          ),
          `${box.name}-staging${end}:flag`,
        ]);
      });
    }

    it('opens the keys of an entity whose prefix began with it', async () => {
      const box = sandbox();
      const old = release(box, User, storage, { prefix: `${box.name}:users` });
      await old.sync();
      await old.rows.save({ id: 'a', age: 1, bio: 'b' });
      const next = app(box, ':');
      await next.sync();
      expect([await old.rows.count(), await next.rows.count()]).to.deep.equal([1, 1]);
    });
  });
}

describe('the name of a namespace', () => {
  for (const namespace of ['', ':', 'a b', 'a*', 'a[b]', 'a{', '{}', '{a}{b}', 'redis-vector-orm', 7, null]) {
    it(`cannot be ${JSON.stringify(namespace)}`, async () => {
      const { message } = await failureOf(
        connect({ url: 'memory://', namespace } as never),
        'INVALID_OPTION',
      );
      expect(message).to.include('namespace must be');
    });
  }
});
