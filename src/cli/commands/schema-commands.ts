import type { Command } from 'commander';
import { failure } from '../../indexes/jobs/failure';
import { surveyEntity } from '../../migration/survey';
import { synchronize, type SynchronizeOptions } from '../../migration/synchronize';
import { examples } from '../help';
import { table } from '../output';
import type { Project } from '../project';

async function diff(project: Project, { check }: { check?: boolean }): Promise<void> {
  const definitions = await project.definitions();
  const compared = await project.withConnection((connection) =>
    Promise.all(definitions.map((entity) => surveyEntity(connection, entity))),
  );
  for (const warning of compared.flatMap(({ warnings }) => warnings))
    project.output.note(`warning: ${warning}`);
  const differing = compared
    .filter(({ changes }) => changes.length > 0)
    .map(({ name, changes }) => ({ name, changes }));
  const rows = differing.map(({ name, changes }) => [name, changes.join('\n')]);
  project.output.result(
    differing,
    rows.length > 0 ? table(['Index', 'Needs'], rows) : 'The server matches the entities.',
  );
  if (check && differing.length > 0) {
    const names = differing.map(({ name }) => name).join(', ');
    throw failure(
      `The server differs from the entities in: ${names}. Generate a migration, run those that are pending, or, if there is none to run, use schema:sync. An entity with managed: false must be changed to fit its index.`,
    );
  }
}

async function sync(project: Project, flags: SynchronizeOptions): Promise<void> {
  const { output } = project;
  const definitions = await project.definitions();
  const { embed } = await project.config();
  const results = await project.withConnection((connection) =>
    synchronize(connection, definitions, { ...flags, onProgress: output.progress }, embed),
  );
  const rows = results.map(({ name, action, changes, filled }) => [
    name,
    action,
    [...changes, ...(filled > 0 ? [`documents filled: ${filled}`] : [])].join('\n'),
  ]);
  output.result(results, table(['Index', 'Result', 'Changes'], rows));
}

export function addSchemaCommands(program: Command, project: Project): void {
  program
    .command('schema:diff')
    .description("compare the entities with the server's indexes and documents")
    .option('--check', 'exit with 1 if they differ')
    .addHelpText('after', examples('schema:diff', 'schema:diff --check'))
    .action((flags: { check?: boolean }) => diff(project, flags));

  program
    .command('schema:sync')
    .description('make the indexes and documents match the entities, without migrations')
    .option(
      '--allow-rejected',
      "switch even if the new index lacks documents, or another tool's prefixes or fields",
    )
    .option('--allow-interruption', "replace another tool's index even if that fails some queries")
    .option('--allow-reinterpretation', 'go on even if stored values would read as something else')
    .option('--allow-overlap', "go on even if a prefix overlaps another index's")
    .option('--recheck', 'read every document, to fill and count what it lacks')
    .addHelpText('after', examples('schema:sync', 'schema:sync --recheck'))
    .action((flags: SynchronizeOptions) => sync(project, flags));
}
