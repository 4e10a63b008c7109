import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { messageOf, OrmError } from '../../errors';
import { isObject, FUNCTION, optionsProblem, rule, shorten, STRING } from '../../options';
import type { Migration } from '../define-migration';
import { failure } from '../../indexes/jobs/failure';
import { checkOptions } from '../../indexes/jobs/options';
import { evaluate, type ProvidedModules } from './evaluate';
import { checksumOf, readSource } from './source-file';

/**
 * Where the migrations are: a directory of files, or, for a bundled program, the migrations by name.
 * Programs that share a server but not their migrations each name a `ledger` of their own.
 *
 * @example
 * ```ts
 * const files: MigrationSource = './migrations';
 * const bundled: MigrationSource = {
 *   modules: { '20260101000000-retire-cars': defineMigration({ up: ({ dropIndex }) => dropIndex('cars') }) },
 *   ledger: 'garage',
 * };
 * ```
 */
export type MigrationSource =
  | string
  | { readonly directory: string; readonly ledger?: string }
  | { readonly modules: Readonly<Record<string, Migration>>; readonly ledger?: string };

export interface KnownMigration {
  readonly name: string;
  /** The file's language and digest, as in `ts:9f86…`. A migration given in code has none. */
  readonly checksum: string | null;
  load(): Promise<Migration>;
}

const MIGRATION_FILE = /^(?![._])(?!.*\.(?:d|test|spec)\.[cm]?[jt]s$)(.+)\.[cm]?([jt]s)$/i;

const MIGRATION_RULES = {
  up: FUNCTION,
  down: FUNCTION,
  formerChecksums: rule('a list of strings', (value) => Array.isArray(value) && value.every(STRING.accepts)),
};

/** By the leading number, so that 2 comes before 10, then by the characters. No locale plays a part. */
export function compareNames(a: string, b: string): number {
  const [first, second] = [a, b].map((name) => name.replace(/^\d+/, (digits) => digits.padStart(40, '0')));
  const [x, y] = first === second ? [a, b] : [first!, second!];
  return x < y ? -1 : Number(x > y);
}

function checkMigration(value: unknown, name: string): Migration {
  if (!isObject(value) || typeof value.up !== 'function') {
    throw failure(
      `${shorten(name)} is not a migration: it needs "export default defineMigration({ up, down })".`,
    );
  }
  const problem = optionsProblem(value, MIGRATION_RULES);
  if (problem) throw failure(`The migration ${shorten(name)}: ${problem}`);
  return value as unknown as Migration;
}

async function filesIn(directory: string, provided?: ProvidedModules): Promise<KnownMigration[]> {
  const entries = await readdir(directory, { withFileTypes: true }).catch((cause: unknown) => {
    throw failure(`Cannot read the migrations in ${shorten(directory)}: ${shorten(messageOf(cause))}`, cause);
  });
  const files = entries.flatMap((entry) => {
    const [, name, language] = MIGRATION_FILE.exec(entry.name) ?? [];
    if (!name || !language || entry.isDirectory()) return [];
    // macOS may spell an accented file name with other code points than Linux does.
    return [
      { name: name.normalize(), language: language.toLowerCase(), path: resolve(directory, entry.name) },
    ];
  });
  // JavaScript beside TypeScript of the same name is its compiled form.
  const sources = files.filter(
    ({ name, language }) =>
      language === 'ts' || !files.some((other) => other.name === name && other.language === 'ts'),
  );
  const found = new Map<string, KnownMigration>();
  for (const { name, language, path } of sources) {
    if (found.has(name)) throw failure(`Two files in ${directory} are the migration ${name}. Keep one.`);
    const text = await readSource(path);
    const load = async (): Promise<Migration> => checkMigration(await evaluate(text, path, provided), path);
    found.set(name, { name, checksum: `${language}:${checksumOf(text)}`, load });
  }
  return [...found.values()];
}

interface SourceOptions {
  readonly directory?: string;
  readonly modules?: Readonly<Record<string, Migration>>;
  readonly ledger?: string;
}

export function checkSource(source: MigrationSource | undefined): SourceOptions {
  if (source === undefined) {
    throw new OrmError(
      'INVALID_OPTION',
      "Say where the migrations are: connect({ migrations: './migrations' }).",
    );
  }
  const options: SourceOptions = typeof source === 'string' ? { directory: source } : source;
  const modules = rule('an object of migrations by name', isObject);
  checkOptions('migrations', options, { directory: STRING, modules, ledger: STRING });
  if (!options.directory === !options.modules) {
    throw new OrmError('INVALID_OPTION', 'migrations: give one of directory and modules.');
  }
  return options;
}

/** The migrations in the order in which they run. No file is run until its `load` is called. */
export async function findMigrations(
  source: MigrationSource | undefined,
  provided?: ProvidedModules,
): Promise<KnownMigration[]> {
  const { directory, modules = {} } = checkSource(source);
  const found = directory
    ? await filesIn(resolve(directory), provided)
    : Object.entries(modules).map(([name, migration]) => ({
        name,
        checksum: null,
        load: async () => checkMigration(migration, name),
      }));
  return found.sort((a, b) => compareNames(a.name, b.name));
}
