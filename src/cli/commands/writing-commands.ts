import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import { OrmError } from '../../errors';
import { failure } from '../../indexes/jobs/failure';
import {
  checkSource,
  compareNames,
  findMigrations,
  type KnownMigration,
} from '../../migration/files/migration-source';
import { planMigration } from '../../migration/plan';
import { PROVIDED } from '../config';
import { examples } from '../help';
import { emptyMigration, generatedMigration } from '../migration-text';
import { table } from '../output';
import type { Project } from '../project';

const LONGEST_TITLE = 60;

interface Folder {
  readonly directory: string;
  readonly extension: string;
  readonly migrations: readonly KnownMigration[];
}

async function openFolder(project: Project): Promise<Folder> {
  const config = await project.config();
  const { directory } = checkSource(config.migrations);
  if (!directory)
    throw new OrmError(
      'INVALID_OPTION',
      'To write a migration, set "migrations" in the config to a directory.',
    );
  const migrations = existsSync(directory) ? await findMigrations(directory, PROVIDED) : [];
  return { directory, extension: /ts$/.test(config.path) ? 'ts' : 'js', migrations };
}

/** The time in UTC, or one more than the last migration's number where the clock is behind that. */
function nextName(title: string, last = ''): string {
  const words = title
    .normalize()
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1-$2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu);
  if (!words)
    throw new OrmError(
      'INVALID_OPTION',
      'A migration needs a name with letters or digits, such as add-users.',
    );
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const previous = BigInt(/^\d+/.exec(last)?.[0] ?? 0);
  const name = `${now > previous ? now : previous + 1n}-${[...words.join('-')].slice(0, LONGEST_TITLE).join('')}`;
  if (compareNames(name, last) > 0) return name;
  throw new OrmError(
    'INVALID_OPTION',
    `${name} would run before ${last}. Start each migration's name with a number.`,
  );
}

async function write(
  { directory, extension, migrations }: Folder,
  title: string,
  text: string,
): Promise<string> {
  const path = join(directory, `${nextName(title, migrations.at(-1)?.name)}.${extension}`);
  await mkdir(directory, { recursive: true });
  await writeFile(path, text, { flag: 'wx' });
  return path;
}

async function generate(project: Project, title: string | undefined, check = false): Promise<void> {
  const definitions = await project.definitions();
  const folder = await openFolder(project);
  const all = await planMigration(folder.migrations, definitions);
  const plans = check ? all.filter(({ isOptional }) => !isOptional) : all;
  for (const { name, changes } of all.filter((plan) => !plans.includes(plan)))
    project.output.note(`warning: ${name}: migration:generate would ${changes.join(', and ')}.`);
  const indexes = plans.map(({ name, changes }) => ({ name, changes }));
  if (plans.length === 0) {
    return project.output.result(
      { file: null, indexes },
      'The migrations match the entities. Nothing was written.',
    );
  }
  const changed = table(
    ['Index', 'Changes'],
    plans.map(({ name, changes }) => [name, changes.join('\n')]),
  );
  if (check) {
    project.output.result({ file: null, indexes }, changed);
    throw failure(
      `A migration is missing for: ${plans.map(({ name }) => name).join(', ')}. Run migration:generate.`,
    );
  }
  const file = await write(
    folder,
    title ?? plans.map(({ name }) => name).join('-'),
    generatedMigration(plans),
  );
  for (const { name, warnings } of plans)
    for (const warning of warnings) project.output.note(`warning: ${name}: ${warning}`);
  project.output.result({ file, indexes }, `${changed}\nWrote ${project.shown(file)}`);
}

export function addWritingCommands(program: Command, project: Project): void {
  program
    .command('migration:generate')
    .description('write a migration from what changed in the entities (no server needed)')
    .argument('[name]', 'what it does (default: the names of the indexes)')
    .option('--check', 'write nothing, and exit with 1 if a migration is missing')
    .addHelpText('after', examples('migration:generate add-users', 'migration:generate --check'))
    .action((title: string | undefined, { check }: { check?: boolean }) => generate(project, title, check));

  program
    .command('migration:create')
    .description('write an empty migration')
    .argument('<name>', 'what it does')
    .addHelpText('after', examples('migration:create rename-job'))
    .action(async (title: string) => {
      const file = await write(await openFolder(project), title, emptyMigration());
      project.output.result({ file }, `Wrote ${project.shown(file)}`);
    });
}
