import { readdirSync } from 'node:fs';
import { expect } from 'chai';
import { Numeric, Tag, Timestamp } from '../../src';
import { serverError } from '../../src/connection/server-errors';
import { generatedMigration } from '../../src/cli/migration-text';
import { findLiveIndex } from '../../src/indexes/live-index';
import { planMigration } from '../../src/migration/plan';
import { range } from '../behaviour/product';
import { hostOf, runCli } from '../cli/support/run-cli';
import { idsOf, scrolledIds, service, shapeOf, useWarnings } from '../query/support/deployment';
import { STORAGES } from '../support/database';
import { useFolders } from './support/folder';
import { useSandboxes } from './support/sandbox';

const shape = (options = {}) =>
  shapeOf({ org: Tag(options), price: Numeric(options), due: Timestamp({ optional: true, ...options }) });
const ROWS = range(60).map((n) => ({
  id: `p${String(n).padStart(2, '0')}`,
  org: n % 3 ? 'Ab3' : 'aB3',
  price: (n * 7) % 60,
  ...(n % 2 && { due: new Date(n * 1000) }),
}));
const BY_PRICE = ROWS.toSorted((a, b) => a.price - b.price);
const OURS = BY_PRICE.filter(({ org }) => org === 'aB3');
const COPIES = ['__case_org', '__value_due', '__value_price'];
const CHANGE = 'hold the values of "org", "price", "due" in the index';

async function expectAnswers(rows, when?) {
  const answers = await Promise.all([
    rows.query().orderBy('price').limit(5).ids(),
    rows.query().orderBy('org', 'desc').orderBy('price').limit(5).ids(),
    rows.query().orderBy('due', 'desc').limit(2).ids(),
    scrolledIds(rows.query().orderBy('price'), 25),
    rows.query().aggregate((m) => ({ sum: m.sum('price') })),
    rows.query().facets('org'),
    rows.scope({ org: 'aB3' }).count(),
  ]);
  const facet = [
    { value: 'Ab3', count: 40 },
    { value: 'aB3', count: 20 },
  ];
  expect(answers, when).to.deep.equal([
    idsOf(BY_PRICE.slice(0, 5)),
    idsOf(OURS.slice(0, 5)),
    ['p59', 'p57'],
    idsOf(BY_PRICE),
    { sum: 1770 },
    { org: facet },
    20,
  ]);
}

async function copiesIn(box) {
  const { attributes } = await findLiveIndex(box.connection, box.name);
  const names = attributes.map(({ name }) => name);
  return names.filter((name) => /^__(value|case)_/.test(name)).sort();
}

const indexChanges = (sent) =>
  sent.map(([name]) => name).filter((name) => /^FT\.(CREATE|ALTER|ALIAS|DROP)/.test(name));

for (const storage of STORAGES) {
  describe(`an index with no copies, ${storage}`, () => {
    const sandbox = useSandboxes();
    const folderOf = useFolders();
    const warnings = useWarnings();

    async function formerRelease() {
      const box = sandbox();
      const former = service(box, shape(), { storage });
      const { index } = await former.syncWithoutCopies();
      await former.rows.saveMany(ROWS);
      const start = (options = {}, fields = {}) => service(box, shape(fields), { storage, ...options });
      return { box, index, former, start };
    }

    /** Queries from running and from starting services, after each of the deployer's commands on an index. */
    function queryThroughout(deployer, start, answer = (_command, forward) => forward()) {
      const running = [start(), start({ info: false })];
      deployer.hooks.send = async (command, forward) => {
        const reply = await answer(command, forward);
        if (indexChanges([command]).length > 0)
          for (const { rows } of [...running, start(), start({ info: false })])
            await expectAnswers(rows, `after ${command[0]}`);
        return reply;
      };
    }

    it('gains them in place by synchronize(), and answers throughout', async () => {
      const { box, index, start } = await formerRelease();
      const deployer = start();
      queryThroughout(deployer, start);
      expect(await deployer.sync()).to.deep.include({ index, changes: [CHANGE], filled: 0 });
      expect(new Set(indexChanges(deployer.sent))).to.have.keys('FT.ALTER');
      expect([await copiesIn(box), await box.indexes()]).to.deep.equal([COPIES, [index]]);

      warnings.length = 0;
      for (const { rows } of [deployer, start(), start({ info: false })]) {
        await expectAnswers(rows);
        const { steps } = await rows.scope({ org: 'aB3' }).query().orderBy('price').limit(5).plan();
        expect(steps[0]).to.include('price asc (held in the index)');
      }
      expect(warnings).to.deep.equal([]);
    });

    it('is rebuilt under its own name for a user who may not alter it, and answers throughout', async () => {
      const { box, index, start } = await formerRelease();
      const deployer = start();
      queryThroughout(deployer, start, (command, forward) =>
        command[0] === 'FT.ALTER'
          ? Promise.reject(
              serverError("NOPERM User app has no permissions to run the 'ft.alter' command", command),
            )
          : forward(),
      );
      await deployer.sync();
      expect([await copiesIn(box), await box.indexes()]).to.deep.equal([COPIES, [index]]);
      deployer.sent.length = 0;
      await deployer.sync();
      expect(indexChanges(deployer.sent)).to.deep.equal([]);
    });

    it('is changed neither by a second synchronize() nor by a release that knows no copies', async () => {
      const { box, index, former, start } = await formerRelease();
      await start().sync();
      const unchanged = { index, action: 'unchanged', changes: [], filled: 0 };
      expect(await former.syncWithoutCopies()).to.deep.include(unchanged);
      const again = start();
      expect(await again.sync()).to.deep.include(unchanged);
      expect([indexChanges(again.sent), await copiesIn(box)]).to.deep.equal([[], COPIES]);
    });

    it('stays as it is for fields that say sortable: false, with no warning', async () => {
      const { box, start } = await formerRelease();
      const frugal = start({}, { sortable: false });
      expect((await frugal.sync()).changes).to.deep.equal([]);
      await expectAnswers(frugal.rows);
      expect([await copiesIn(box), warnings]).to.deep.equal([[], []]);
    });

    it('loses them again once the fields say sortable: false, and answers throughout', async () => {
      const { box, index, start } = await formerRelease();
      await start().sync();
      const frugal = start({}, { sortable: false });
      queryThroughout(frugal, start);
      expect((await frugal.sync()).changes).to.deep.equal([CHANGE.replace('hold', 'stop holding')]);
      expect([await copiesIn(box), await box.indexes()]).to.deep.equal([[], [index]]);
      expect((await frugal.sync()).changes).to.deep.equal([]);
    });

    for (const info of [true, false]) {
      it(`gives the same answers, with one warning that names the fix, ${info ? 'with' : 'without'} FT.INFO`, async () => {
        const { rows } = (await formerRelease()).start({ info });
        await rows.find({ price: 7 });
        expect(warnings).to.deep.equal([]);
        await expectAnswers(rows);
        await expectAnswers(rows);
        expect(warnings).to.have.length(1);
        expect(warnings[0]).to.include('db.synchronize()').and.include('migration');
      });
    }

    for (const managed of [false, true]) {
      it(`does so too if another tool made it, with managed: ${managed}`, async () => {
        const box = sandbox();
        const path = (name) => (storage === 'json' ? `$.${name} AS ${name}` : name);
        const schema = `${path('org')} TAG ${path('price')} NUMERIC ${path('due')} NUMERIC`;
        await box.connection.send(
          `FT.CREATE ${box.name} ON ${storage} PREFIX 1 ${box.prefix} SCHEMA ${schema}`.split(' '),
        );
        const { rows } = service(box, shape(), { storage, managed });
        await rows.saveMany(ROWS);
        await expectAnswers(rows);
        await expectAnswers(rows);
        expect(warnings).to.have.length(1);
        expect(warnings[0]).to.include(managed ? 'db.synchronize()' : 'SORTABLE UNF');
        expect(await copiesIn(box)).to.deep.equal([]);
      });
    }

    it('passes both checks, and gains them in place by a generated migration', async () => {
      const box = sandbox();
      const running = service(box, shape(), { storage });
      const folder = folderOf({
        'db/1-first.ts': generatedMigration(await planMigration([], [running.uncopied])),
        'redis-vector-orm.config.ts': `
          import { defineConfig, Entity, Id, Numeric, Tag, Timestamp } from 'redis-vector-orm';
          @Entity({ name: '${box.name}', storage: '${storage}' })
          class Row {
            @Id() id!: string;
            @Tag() org!: string;
            @Numeric() price!: number;
            @Timestamp({ optional: true }) due?: Date;
          }
          export default defineConfig({ entities: [Row], migrations: { directory: 'db', ledger: '${box.name}' } });`,
      });
      async function run(line) {
        const { code, stdout, stderr } = await runCli(folder.path, `${line} --json`, hostOf(box));
        expect(code, `${line}: ${stderr}`).to.equal(0);
        return { result: JSON.parse(stdout), stderr };
      }
      const checks = async () =>
        [await run('schema:diff --check'), await run('migration:generate --check')].map(
          ({ stderr }) => stderr,
        );

      await run('migration:run');
      await running.rows.saveMany(ROWS);
      const indexes = await box.indexes();
      expect(await copiesIn(box)).to.deep.equal([]);
      for (const note of await checks()) expect(note).to.include('warning').and.include('"price"');
      expect(readdirSync(`${folder.path}/db`)).to.have.length(1);

      expect((await run('migration:generate')).result.indexes).to.deep.equal([
        { name: box.name, changes: [CHANGE] },
      ]);
      await expectAnswers(running.rows);
      await run('migration:run');
      await expectAnswers(running.rows);
      expect([await copiesIn(box), await box.indexes()]).to.deep.equal([COPIES, indexes]);
      expect(await checks()).to.deep.equal(['', '']);
      expect((await run('migration:generate')).result.file).to.equal(null);

      await run('migration:revert');
      await expectAnswers(running.rows);
      expect(await box.indexes()).to.deep.equal(indexes);
    });
  });
}
