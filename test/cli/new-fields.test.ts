import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { useFolders } from '../migration/support/folder';
import { useSandboxes } from '../migration/support/sandbox';
import { hostOf, runCli } from './support/run-cli';

const BEFORE = '@Numeric() age!: number; @Tag() job!: string;';
const STATUS = "@Tag() status = 'active';";
const MEANING = "@Vector({ dims: 2, metric: 'l2', from: 'job' }) meaning!: number[];";
const EMBED = 'embed: (texts: string[]) => texts.map((text) => [text.length, 1]),';

describe('the commands, when an entity gains fields', () => {
  const sandbox = useSandboxes();
  const folderOf = useFolders();

  async function project(first = 'migration:generate') {
    const [box, folder] = [sandbox(), folderOf()];
    const declare = (members: string, more = ''): void =>
      folder.write({
        'redis-vector-orm.config.ts': `
          import { defineConfig, Entity, Id, Numeric, Stored, Tag, Timestamp, Vector } from 'redis-vector-orm';
          @Entity({ name: '${box.name}' })
          class User { @Id() id!: string; ${members} }
          export default defineConfig({ ${more} entities: [User], migrations: { directory: 'db', ledger: '${box.name}' } });`,
      });
    const run = (line: string) => runCli(folder.path, line, hostOf(box));
    async function json(line: string) {
      const { code, stdout, stderr } = await run(`${line} --json`);
      expect(code, stderr).to.equal(0);
      return JSON.parse(stdout);
    }
    declare(BEFORE);
    await box.fill(3);
    if (first) await json(first);
    return { box, folder, declare, run, json };
  }

  it('check for a missing migration, and write nothing', async () => {
    const { folder, declare, run, json } = await project('');
    const check = () => runCli(folder.path, 'migration:generate --check');
    expect(await check())
      .to.include({ code: 1 })
      .and.property('stderr')
      .includes('A migration is missing');
    expect(readdirSync(folder.path)).to.deep.equal(['redis-vector-orm.config.ts']);
    await json('migration:generate');
    expect(await check()).to.include({ code: 0 });
    declare(`${BEFORE} ${STATUS}`);
    expect(await run('migration:generate --check'))
      .to.include({ code: 1 })
      .and.property('stdout')
      .includes('"status"');
  });

  it('generate and show the step that makes a field unique, which stops at duplicates', async () => {
    const { box, declare, run, json } = await project();
    await json('migration:run');
    declare(BEFORE.replace('@Tag()', '@Tag({ unique: true })'));
    expect((await json('migration:generate')).indexes[0].changes).to.deep.equal(['make "job" unique']);
    const [{ changes }] = await json('schema:diff');
    expect(changes[0]).to.equal('make "job" unique');
    expect(changes[1]).to.include('"cook" is in 3 documents');
    expect(await run('migration:run'))
      .to.include({ code: 1 })
      .and.property('stderr')
      .includes(`${box.prefix}2`);
    for (const id of [1, 2]) await box.onDocument('HSET', id, 'job', `cook ${id}`);
    await json('migration:run');
    expect(await json('schema:diff')).to.deep.equal([]);
    expect((await json('migration:generate --check')).indexes).to.deep.equal([]);
  });

  it('leave out an entity that is no longer managed, and compare it all the same', async () => {
    const { folder, box, json } = await project();
    await json('migration:run');
    const config = readFileSync(`${folder.path}/redis-vector-orm.config.ts`, 'utf8');
    folder.write({
      'redis-vector-orm.config.ts': config
        .replace('@Entity({', '@Entity({ managed: false,')
        .replace('age!', 'years!'),
    });
    expect(await json('migration:generate')).to.deep.equal({ file: null, indexes: [] });
    expect(await json('schema:diff')).to.deep.equal([
      { name: box.name, changes: ['the index has no field "years": declare it with @Stored'] },
    ]);
  });

  it('generate a migration that fills, embeds and counts, and can be reverted', async () => {
    const { box, declare, run, json } = await project();
    await json('migration:run');
    declare(`${BEFORE} ${STATUS} ${MEANING} @Tag() email!: string;`, EMBED);
    const generated = await run('migration:generate --json');
    const { file, indexes } = JSON.parse(generated.stdout);
    expect(indexes[0].changes).to.include.members([
      'fill "status" with its default',
      'embed "meaning" from "job"',
    ]);
    expect(generated.stderr).to.include('"email" is required');
    expect(readFileSync(file, 'utf8')).to.include("{ name: 'status', kind: 'tag', default: 'active' }");

    expect((await run('migration:run')).stderr).to.match(/3 documents .* lack the required field "email"/);
    expect(await box.count('@status:{active}')).to.equal(3);
    expect((await box.hash(0)).meaning).to.be.a('string');
    expect((await json('migration:generate')).file).to.equal(null);
    expect(await json('schema:diff')).to.deep.equal([]);
    expect((await json('schema:sync'))[0]).to.include({ action: 'unchanged', filled: 0 });
    await json('migration:revert');
  });

  it('leave a migration pending that has vectors to make and no hook', async () => {
    const { declare, run, json } = await project();
    declare(BEFORE + MEANING);
    await json('migration:generate');
    const { code, stderr } = await run('migration:run');
    expect(code).to.equal(1);
    expect(stderr).to.match(/3 documents .* no embed hook/);
    declare(BEFORE + MEANING, EMBED);
    expect(await json('migration:run')).to.have.length(1);
  });

  it('generate a migration for what changes no index, and stop it where values would be misread', async () => {
    const { box, declare, run, json } = await project();
    declare(`${BEFORE} @Stored() settings = { a: { b: { c: { d: [1] } } } };`);
    await json('migration:generate');
    await json('migration:run');
    expect((await box.hash(0)).settings).to.equal('{"a":{"b":{"c":{"d":[1]}}}}');
    declare('@Timestamp() age!: Date; @Tag() job!: string;');
    expect((await json('migration:generate')).indexes[0].changes).to.deep.equal([
      'read "age" as timestamp, not as numeric',
    ]);
    expect((await run('migration:run')).stderr).to.match(/3 documents .* would read as something else/);
  });

  it('generate only the fills that migrations with no stored fields left out', async () => {
    const { box, folder, declare, json } = await project('');
    const tag = (name: string) =>
      ({
        name,
        type: 'tag',
        separator: '\x1f',
        indexEmpty: true,
        holdsValue: true,
        holdsCase: true,
      }) as const;
    const migration = (...names: string[]) =>
      `export default { up: ({ applyIndex }) => applyIndex(${JSON.stringify(box.definition(...names.map(tag)))}) };`;
    folder.write({ 'db/1-first.js': migration('job') });
    declare("@Tag() job = 'cook'; @Stored() notes!: string;");
    expect((await json('migration:generate')).file).to.equal(null);
    folder.write({ 'db/2-status.js': migration('job', 'status') });
    declare(`@Tag() job = 'cook'; ${STATUS}`);
    expect((await json('migration:generate')).indexes[0].changes).to.deep.equal([
      'fill "status" with its default',
    ]);
  });

  it("diff and sync the documents, with the config's hook", async () => {
    const { box, declare, json } = await project('schema:sync');
    declare(BEFORE + STATUS + MEANING, EMBED);
    expect((await json('schema:diff'))[0].changes.join()).to.include(
      'fill "status" with its default in 3 documents',
    );
    expect((await json('schema:sync'))[0]).to.include({ filled: 3 });
    await box.onDocument('HSET', 'late', 'age', '1', 'job', 'cook');
    expect((await json('schema:diff'))[0].changes.join()).to.include(
      'embed "meaning" from "job" in 1 document',
    );
    expect((await json('schema:sync --recheck'))[0]).to.include({ filled: 1 });
  });

  it("give a migration the config's hook", async () => {
    const { box, folder, declare, json } = await project('');
    declare(BEFORE, EMBED);
    folder.write({
      'db/1-embed.js': `export default { up: ({ rewrite, embed }) => rewrite({
        name: 'embed', prefix: '${box.prefix}',
        async change(user) { user.set('v', String(await embed([user.get('job')], { entity: 'e', field: 'v', dims: 2 }))); },
      }) };`,
    });
    await json('migration:run');
    expect((await box.hash(0)).v).to.equal('4,1');
  });

  it('refuse a default that was edited into something that its field cannot hold', async () => {
    const { box, folder, run } = await project('');
    const definition = JSON.stringify(box.definition({ name: 'n', type: 'numeric' }));
    folder.write({
      'db/1-bad.js': `export default { up: ({ applyIndex }) =>
        applyIndex(${definition}, { stored: [{ name: 'n', kind: 'numeric', default: 'many' }] }) };`,
    });
    expect((await run('migration:run')).stderr)
      .to.include('The stored field "n"')
      .and.include('default must be');
    expect(await box.indexes()).to.deep.equal([]);
  });
});
