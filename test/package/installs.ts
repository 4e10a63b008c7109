import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import lock from '../../package-lock.json';
import { CHECKOUT, run } from './run';

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'redis-vector-orm-package-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A new directory outside the checkout, from which nothing of the checkout's can be resolved. */
export function emptyDirectory(name: string): string {
  const directory = join(scratch, name);
  mkdirSync(directory, { recursive: true });
  return directory;
}

function memoized<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

async function application(name: string, ...packages: string[]): Promise<string> {
  const directory = emptyDirectory(name);
  writeFileSync(join(directory, 'package.json'), JSON.stringify({ name, private: true }));
  await run(directory, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return directory;
}

export const tarball = memoized(async () => {
  const report = await run(
    CHECKOUT,
    'npm',
    'pack',
    '--json',
    '--foreground-scripts=false',
    '--pack-destination',
    scratch,
  );
  const [{ filename, files }] = Object.values<{ filename: string; files: { path: string }[] }>(
    JSON.parse(report),
  );
  return { path: join(scratch, filename), files: files.map(({ path }) => path) };
});

/** The oldest versions that the package supports. The checkout has the newest. */
export const OLDEST = {
  'class-validator': '0.14.1',
  redis: '6.4.0',
  'reflect-metadata': '0.2.2',
  typescript: '5.4.5',
};

const pinned = (versions) => Object.entries(versions).map(([name, version]) => `${name}@${version}`);

/** An application with its own copies of the peers. */
export const tarballApplication = memoized(async () => {
  return application('from-tarball', (await tarball()).path, ...pinned(OLDEST), '@types/node@20');
});

const NEST = ['@nestjs/common', '@nestjs/core', '@nestjs/platform-express'];

export const oldestFrameworks = memoized(async () => {
  const frameworks = [...NEST.map((name) => `${name}@11.0.1`), '@langchain/core@1.0.1'];
  return application(
    'oldest-frameworks',
    (await tarball()).path,
    ...pinned(OLDEST),
    ...frameworks,
    '@types/node@20',
  );
});

export const newestFrameworks = memoized(async () => {
  const frameworks = [...NEST, '@langchain/core'].map(
    (name) => `${name}@${lock.packages[`node_modules/${name}`].version}`,
  );
  return application('newest-frameworks', (await tarball()).path, ...frameworks, '@types/node@20');
});

/** An application that leaves the peers to npm. The repository holds the checkout as it is, committed or not. */
export const gitApplication = memoized(async () => {
  const repository = emptyDirectory('repository');
  const filter = (path) => !['.git', 'node_modules'].includes(basename(path));
  cpSync(CHECKOUT, repository, { recursive: true, filter });
  const settings = ['user.name=check', 'user.email=check@example.org', 'commit.gpgsign=false'];
  const git = (...args) => run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--message', 'Snapshot');
  return application('from-git', `git+${pathToFileURL(repository)}`);
});
