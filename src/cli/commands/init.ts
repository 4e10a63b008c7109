import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { OrmError } from '../../errors';
import { CONFIG_NAME, findConfig } from '../config';
import { examples } from '../help';
import type { Project } from '../project';

const CONFIG = `import { defineConfig } from 'redis-vector-orm';

export default defineConfig({
  url: process.env.REDIS_URL,
  // Import your entity classes above, and list them here.
  entities: [],
  migrations: './migrations',
});
`;

/** Nest compiles every TypeScript file, and one outside `src` would move `dist/main.js` to `dist/src/main.js`. */
function homeOfConfig(cwd: string): string {
  return ['nest-cli.json', 'src'].every((name) => existsSync(join(cwd, name))) ? 'src' : '.';
}

async function init(project: Project, { js }: { js?: boolean }): Promise<void> {
  const { cwd } = project.host;
  const given = project.flags().config;
  const path = resolve(cwd, given ?? join(homeOfConfig(cwd), `${CONFIG_NAME}.${js ? 'js' : 'ts'}`));
  const existing = given === undefined ? findConfig(cwd) : [path].find(existsSync);
  if (existing)
    throw new OrmError('INVALID_OPTION', `${project.shown(existing)} exists already, and was left as it is.`);
  const directory = join(dirname(path), 'migrations');
  await mkdir(directory, { recursive: true });
  await writeFile(path, CONFIG, { flag: 'wx' });
  project.output.result(
    { config: path, migrations: directory },
    `Wrote ${project.shown(path)}. List your entities there, then run "redis-vector-orm migration:generate".`,
  );
}

export function addInit(program: Command, project: Project): void {
  program
    .command('init')
    .description('write a config and make the migrations directory')
    .option('--js', 'use JavaScript for the config, and so for the migrations')
    .addHelpText('after', examples('init', 'init --js'))
    .action((flags: { js?: boolean }) => init(project, flags));
}
