import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import * as source from 'redis-vector-orm';
import manifest from '../../package.json';
import { gitApplication, tarballApplication } from './installs';
import { run } from './run';

const FRAMEWORKS = ['@langchain/core', '@nestjs/common', '@nestjs/core'];

const CONFIG = `
import { defineConfig } from 'redis-vector-orm';
import { Car } from './app/entities.js';

export default defineConfig({ url: 'memory://', entities: [Car] });
`;

for (const [origin, install] of Object.entries({
  'a tarball': tarballApplication,
  'a git URL': gitApplication,
})) {
  describe(`installed from ${origin}`, () => {
    let directory;
    before(async () => {
      directory = await install();
      cpSync(join(__dirname, 'app'), join(directory, 'app'), { recursive: true });
    });
    const probe = async (name) => JSON.parse(await run(directory, process.execPath, join('app', name)));
    const command = (...args) => run(directory, 'npx', '--no', '--', 'redis-vector-orm', ...args);

    it("uses the application's copies of its peers", async () => {
      const peers = ['redis', 'class-validator', 'reflect-metadata'];
      expect(manifest.peerDependencies).to.have.all.keys([...peers, ...FRAMEWORKS]);
      expect(await probe('shared-peers.mjs')).to.have.members(peers);
    });

    it('brings neither Nest nor LangChain', () => {
      expect(FRAMEWORKS.filter((name) => existsSync(join(directory, 'node_modules', name)))).to.deep.equal(
        [],
      );
    });

    it('gives import and require the same classes and functions', async () => {
      expect(await probe('same-exports.mjs')).to.have.members(Object.keys(source));
    });

    it('answers a query from plain JavaScript, and loads the embedded engine only then', async () => {
      const { onImport, afterQuery, nearest } = await probe('loaded-files.mjs');
      const lazy = /dist\/cli\/|node_modules\/(commander|cli-table3|jiti|redis|@redis)\//;
      const embedded = /dist\/embedded\//;
      expect(nearest).to.deep.equal(['east']);
      expect(onImport.filter((path) => lazy.test(path) || embedded.test(path))).to.deep.equal([]);
      expect(afterQuery.filter((path) => lazy.test(path))).to.deep.equal([]);
      expect(afterQuery.filter((path) => embedded.test(path))).to.not.deep.equal([]);
    });

    it('has a command that generates and runs a migration from TypeScript entities', async () => {
      expect((await command('--version')).trim()).to.equal(manifest.version);
      await command('init');
      writeFileSync(join(directory, 'redis-vector-orm.config.ts'), CONFIG);
      await command('migration:generate', 'add-cars');
      expect(readdirSync(join(directory, 'migrations')).join()).to.match(/^\d+-add-cars\.ts$/);
      expect(await command('migration:run')).to.include('add-cars');
    });
  });
}
