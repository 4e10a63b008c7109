import { expect } from 'chai';
import { Id, Text } from '../../src';
import { serverError } from '../../src/connection/server-errors';
import { builtName } from '../../src/indexes/compare/canonical-definition';
import { entityDefinition } from '../../src/migration/documents/describe-fields';
import { planMigration } from '../../src/migration/plan';
import { schemaOf } from '../../src/schema/schema-of';
import { intercept } from '../migration/support/intercept';
import { release } from '../migration/support/releases';
import { useSandboxes } from '../migration/support/sandbox';
import { STORAGES } from '../support/database';

class Note {
  @Id() id!: string;
  @Text() body!: string;
}

for (const storage of STORAGES) {
  describe(`an index with no word lists, ${storage}`, () => {
    const sandbox = useSandboxes();
    const write = (box, id, body) =>
      storage === 'hash'
        ? box.onDocument('HSET', id, 'body', body)
        : box.onDocument('JSON.SET', id, '$', JSON.stringify({ body }));
    const formerIndex = (box) => ({ ...box.definition({ name: 'body', type: 'text' }), storage });
    const first = (box) => ({ up: ({ applyIndex }) => applyIndex(formerIndex(box)) });
    const count = ({ rows }, word) => rows.count((n) => n.body.matches(word));

    async function formerRelease() {
      const box = sandbox();
      await box.migrations({ '1-first': first(box) }).run();
      await write(box, 'a', 'refund policy\nshipping café');
      return box;
    }

    it('answers as it did, and a running service sees each change at once', async () => {
      const box = await formerRelease();
      const [service, deployer] = [release(box, Note, storage), release(box, Note, storage)];
      expect([await count(service, 'refund'), await count(service, 'shipping')]).to.deep.equal([1, 0]);
      expect(await deployer.sync()).to.deep.include({
        action: 'unchanged',
        index: builtName(formerIndex(box)),
        changes: ['index the word lists of "body"'],
        filled: 1,
      });
      expect(await count(service, 'shipping')).to.equal(1);
      expect(await deployer.sync()).to.deep.include({ changes: [], filled: 0 });

      const other = { ...formerIndex(box), language: 'english', stopwords: ['none'] };
      await box
        .migrations({ '1-first': first(box), '2-other': { up: ({ applyIndex }) => applyIndex(other) } })
        .run();
      expect([await count(service, 'refund'), await count(service, 'shipping')]).to.deep.equal([1, 0]);
    });

    it('is rebuilt under its own name for a user who may not alter it, and answers throughout', async () => {
      const box = await formerRelease();
      const service = release(box, Note, storage);
      const connection = intercept(box.connection, async (command, send) => {
        if (command[0] === 'FT.ALTER')
          throw serverError("NOPERM User app has no permissions to run the 'ft.alter' command", command);
        expect(await count(service, 'refund')).to.equal(1);
        return send();
      });
      const { index } = await release(box, Note, storage, { connection }).sync();
      expect([index, ...(await box.indexes())]).to.deep.equal([1, 2].map(() => builtName(formerIndex(box))));
      expect(await count(service, 'shipping')).to.equal(1);
    });

    it('gets them by a generated migration, after which no other is due', async () => {
      const box = await formerRelease();
      const service = release(box, Note, storage);
      const entity = entityDefinition(schemaOf(service.entity));
      const { stored, ...definition } = entity;
      const modules = {
        '1-first': first(box),
        '2-words': { up: ({ applyIndex }) => applyIndex(definition, { stored }) },
      };
      const known = Object.entries(modules).map(([name, module]) => ({
        name,
        checksum: null,
        load: async () => module,
      }));
      const [plan] = await planMigration(known.slice(0, 1), [entity]);
      expect(plan.changes).to.deep.equal(['store the word lists of "body"']);
      await box.migrations(modules).run();
      expect(await count(service, 'shipping')).to.equal(1);
      expect(await planMigration(known, [entity])).to.deep.equal([]);
    });

    it('takes up what the former release writes during a rollout', async () => {
      const box = await formerRelease();
      const service = release(box, Note, storage);
      await service.sync();
      await write(box, 'b', 'late\narrival');
      expect((await service.sync()).filled).to.equal(1);
      expect(await count(service, 'arrival')).to.equal(1);
    });

    it('follows a change of foldAccents and of analyse', async () => {
      class Folded {
        @Id() id!: string;
        @Text({ foldAccents: true }) body!: string;
      }
      class Theirs {
        @Id() id!: string;
        @Text({ analyse: false }) body!: string;
      }
      const box = await formerRelease();
      await release(box, Note, storage).sync();
      const folded = release(box, Folded, storage);
      await folded.sync();
      expect(await count(folded, 'cafe')).to.equal(1);
      await release(box, Theirs, storage).sync();
      expect(await box.count('shipping')).to.equal(0);
    });

    it("leaves another tool's index and its documents as they are", async () => {
      const box = sandbox();
      const path = storage === 'hash' ? 'body' : '$.body';
      await box.connection.send([
        'FT.CREATE',
        box.name,
        'ON',
        storage.toUpperCase(),
        'PREFIX',
        '1',
        box.prefix,
        'SCHEMA',
        path,
        'AS',
        'body',
        'TEXT',
      ]);
      await write(box, 'a', 'refund policy\nshipping');
      const service = release(box, Note, storage);
      expect(await service.sync()).to.deep.include({ action: 'adopted', changes: [], filled: 0 });
      expect(await service.sync()).to.deep.include({ action: 'unchanged', changes: [], filled: 0 });
      expect(await service.rows.count((n) => n.body.eq('refund policy\nshipping'))).to.equal(1);
    });
  });
}
