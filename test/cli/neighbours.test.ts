import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { useFolders } from '../migration/support/folder';
import { useSandboxes, type Sandbox } from '../migration/support/sandbox';
import { hostOf, runCli } from './support/run-cli';

describe('the commands, on a shared server', () => {
  const sandbox = useSandboxes();
  const folderOf = useFolders();

  function project(box: Sandbox, entity: string, more = '') {
    const { path } = folderOf({
      'redis-vector-orm.config.ts': `
        import { defineConfig, Entity, Id, Numeric } from 'redis-vector-orm';
        @Entity({ ${entity} })
        class User { @Id() id!: string; @Numeric() age!: number; }
        export default defineConfig({ ${more} entities: [User] });`,
    });
    const run = (line: string | string[]) => runCli(path, line, hostOf(box));
    async function json(line: string) {
      const { code, stdout, stderr } = await run(`${line} --json`);
      expect(code, stderr).to.equal(0);
      return JSON.parse(stdout);
    }
    return { run, json };
  }

  it("work in the config's namespace, or in the flag's, with files that name neither", async () => {
    const box = sandbox();
    const { run, json } = project(box, "name: 'users'", `namespace: '${box.name}-prod',`);
    const staging = `--namespace ${box.name}-staging`;
    for (const end of ['prod', 'staging']) await box.onKey('HSET', `${box.name}-${end}:users:1`, 'age', '1');
    expect(readFileSync((await json('migration:generate')).file, 'utf8')).not.to.include(box.name);
    await json('migration:run');
    expect(await json('schema:diff')).to.deep.equal([]);
    expect((await run(`schema:diff --check ${staging}`)).code).to.equal(1);
    expect((await json(`migration:show ${staging}`))[0]).to.include({ state: 'pending' });
    await json(`schema:sync ${staging}`);
    expect(await json(`index:list ${staging}`)).to.have.length(1);
    await json(`index:drop users --delete-documents ${staging}`);
    expect(await json('index:info users')).to.include({ name: `${box.name}-prod:users`, documents: 1 });
    expect((await box.keys()).join()).not.to.include('staging');
  });

  it('refuse an empty --namespace, which is most likely an unset variable', async () => {
    const { run } = project(sandbox(), "name: 'users'");
    expect((await run(['index:list', '--namespace', ''])).stderr).to.include('namespace must be');
  });

  it("do not delete another application's documents for the same name", async () => {
    const box = sandbox();
    const [prod, staging] = ['prod', 'staging'].map((end) =>
      project(box, `name: '${box.name}', prefix: '${box.name}-${end}'`),
    );
    await prod!.json('schema:sync');
    await box.onKey('HSET', `${box.name}-prod:1`, 'age', '1');
    const { code, stderr } = await staging!.run(`index:drop ${box.name} --delete-documents`);
    expect(code).to.equal(1);
    expect(stderr).to.include(`holds the keys under "${box.name}-prod:"`);
    expect(await box.count()).to.equal(1);
  });

  it('show an overlap of prefixes, and sync over it only with the flag', async () => {
    const box = sandbox();
    await project(box, `name: '${box.name}'`).json('schema:sync');
    const { run, json } = project(box, `name: '${box.name}-orders', prefix: '${box.name}:orders'`);
    expect((await json('schema:diff'))[0].changes.join()).to.include('overlap');
    expect((await run('schema:sync')).code).to.equal(1);
    await json('schema:sync --allow-overlap');
    expect(await json('schema:diff')).to.deep.equal([]);
  });
});
