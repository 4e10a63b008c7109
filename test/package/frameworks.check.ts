import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { compile } from './compile';
import { newestFrameworks, oldestFrameworks } from './installs';
import { run } from './run';

/** The options of a project from `nest new` that bear on a library. */
const NEST_OPTIONS = {
  module: 'nodenext',
  target: 'es2023',
  declaration: true,
  isolatedModules: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  skipLibCheck: true,
  strict: true,
  strictPropertyInitialization: false,
  types: ['node'],
  outDir: 'dist',
};

const SETUPS = [
  {
    title: 'the newest Nest and LangChain, as module',
    install: newestFrameworks,
    type: 'module',
    compiler: 'newest',
    options: { rootDir: 'src' },
  },
  {
    title: 'the newest Nest and LangChain, as commonjs',
    install: newestFrameworks,
    type: 'commonjs',
    compiler: 'newest',
    options: { rootDir: 'src' },
  },
  // With no rootDir, a file outside src moves the output.
  {
    title: 'the oldest Nest and LangChain, with the oldest TypeScript',
    install: oldestFrameworks,
    type: 'commonjs',
    compiler: 'installed',
    options: { target: 'es2022' },
  },
] as const;

const CONFIG = `
import { defineConfig } from 'redis-vector-orm';
import { Member } from './members.js';

export default defineConfig({ url: 'memory://', entities: [Member] });
`;

for (const { title, install, type, compiler, options } of SETUPS) {
  describe(title, () => {
    let directory;
    before(async () => {
      directory = join(await install(), type);
      cpSync(join(__dirname, 'frameworks'), join(directory, 'src'), { recursive: true });
      const files = {
        'package.json': { type },
        'nest-cli.json': {},
        'tsconfig.json': { compilerOptions: { ...NEST_OPTIONS, ...options } },
      };
      for (const [name, content] of Object.entries(files))
        writeFileSync(join(directory, name), JSON.stringify(content));
      const command = (...args) => run(directory, '../node_modules/.bin/redis-vector-orm', ...args);
      await command('init');
      writeFileSync(join(directory, 'src/redis-vector-orm.config.ts'), CONFIG);
      await command('migration:generate', 'add-members');
      compile(directory, compiler);
    });
    const answersOf = async (file) => JSON.parse(await run(directory, process.execPath, file));

    it('builds the config and the migrations beside dist/main.js', () => {
      const expected = ['main.js', 'redis-vector-orm.config.js', 'migrations'];
      expect(expected.filter((name) => existsSync(join(directory, 'dist', name)))).to.deep.equal(expected);
    });

    it('runs a Nest application', async () => {
      const ada = { id: 'ada', email: 'ada@example.org' };
      expect(await answersOf('dist/main.js')).to.deep.equal({
        added: { ...ada, age: 36 },
        changed: { ...ada, age: 37 },
        listed: [ada],
        invalid: 400,
        absent: 404,
        taken: 409,
        health: { redis: { status: 'up' } },
      });
    });

    it('runs a LangChain retriever', async () => {
      expect(await answersOf('dist/retriever.js')).to.deep.equal({
        filtered: ['ac', 'b'],
        diverse: ['aaaaab', 'ac'],
        ownClasses: true,
        refused: true,
        misspelt: 'INVALID_QUERY',
      });
    });
  });
}
