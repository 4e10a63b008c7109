import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { OrmError } from '../errors';
import * as library from '../index';
import type { Config } from '../migration/define-config';
import { evaluate } from '../migration/files/evaluate';
import { checkSource, type MigrationSource } from '../migration/files/migration-source';
import { readSource } from '../migration/files/source-file';
import { checkOptions } from '../indexes/jobs/options';
import { ANYTHING, FUNCTION, rule } from '../options';
import { NAMESPACE } from '../schema/namespace';

export const CONFIG_NAME = 'redis-vector-orm.config';

/** The project's files get this copy of the library, so they load even where it is not installed. */
export const PROVIDED = { 'redis-vector-orm': library };

const EXTENSIONS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];

// The connection checks its own options. The last two let one object serve `connect` as well.
const UNCHECKED = [
  'url',
  'clientOptions',
  'connectTimeout',
  'commandTimeout',
  'querySockets',
  'migrations',
  'strictFilters',
  'emptyValues',
];
const RULES = {
  entities: rule('a list of entity classes', Array.isArray),
  namespace: NAMESPACE,
  embed: FUNCTION,
  onCommand: FUNCTION,
  ...Object.fromEntries(UNCHECKED.map((name) => [name, ANYTHING])),
};

export interface LoadedConfig extends Config {
  readonly path: string;
  readonly migrations: MigrationSource;
}

/** In the directory, or else in its `src`, where a Nest project keeps it. */
export function findConfig(directory: string): string | undefined {
  return ['.', 'src']
    .flatMap((folder) =>
      EXTENSIONS.map((extension) => resolve(directory, folder, `${CONFIG_NAME}.${extension}`)),
    )
    .find(existsSync);
}

export async function loadConfig(path: string): Promise<LoadedConfig> {
  const config = (await evaluate(await readSource(path), path, PROVIDED)) as Config | undefined;
  // A wrong value is not quoted, since it may be the URL.
  if (typeof config !== 'object' || config === null || Object.keys(config).length === 0) {
    throw new OrmError('INVALID_OPTION', `${path} needs "export default defineConfig({ entities: […] })".`);
  }
  checkOptions(path, config, RULES);
  const { directory, modules = {}, ledger } = checkSource(config.migrations ?? './migrations');
  const migrations = directory
    ? { directory: resolve(dirname(path), directory), ledger }
    : { modules, ledger };
  return { ...config, path, migrations };
}
