import type { Command } from 'commander';
import { Migrations, type MigrationResult } from '../../migration/migrations';
import { PROVIDED } from '../config';
import { examples } from '../help';
import { table } from '../output';
import type { Project } from '../project';

interface RunFlags {
  readonly dryRun?: boolean;
}

const DRY_RUN = ['--dry-run', 'list the steps and change nothing'] as const;

async function withMigrations<T>(project: Project, work: (migrations: Migrations) => Promise<T>): Promise<T> {
  const { migrations, embed } = await project.config();
  return project.withConnection((connection) =>
    work(new Migrations(connection, migrations, PROVIDED, { embed })),
  );
}

function resultsTable(heading: string, results: readonly MigrationResult[]): string {
  return table(
    [heading, 'Steps'],
    results.map(({ name, steps }) => [name, steps.join('\n')]),
  );
}

export function addMigrationCommands(program: Command, project: Project): void {
  const { output } = project;

  program
    .command('migration:run')
    .description('apply the pending migrations')
    .option(...DRY_RUN)
    .addHelpText('after', examples('migration:run --dry-run', 'migration:run --url redis://localhost:6379'))
    .action(async ({ dryRun }: RunFlags) => {
      const results = await withMigrations(project, (runner) =>
        runner.run({ dryRun, onProgress: output.progress }),
      );
      const heading = dryRun ? 'Would apply' : 'Applied';
      output.result(
        results,
        results.length > 0 ? resultsTable(heading, results) : 'No migration is pending.',
      );
    });

  program
    .command('migration:revert')
    .description('revert the last applied migration')
    .option(...DRY_RUN)
    .addHelpText('after', examples('migration:revert'))
    .action(async ({ dryRun }: RunFlags) => {
      const result = await withMigrations(project, (runner) =>
        runner.revert({ dryRun, onProgress: output.progress }),
      );
      const heading = dryRun ? 'Would revert' : 'Reverted';
      output.result(result, result ? resultsTable(heading, [result]) : 'No migration has been applied.');
    });

  program
    .command('migration:show')
    .description('list the migrations and the state of each')
    .addHelpText('after', examples('migration:show', 'migration:show --json'))
    .action(async () => {
      const statuses = await withMigrations(project, (runner) => runner.status());
      const rows = statuses.map(({ name, state, appliedAt }) => [
        name,
        state,
        appliedAt?.toISOString() ?? '',
      ]);
      output.result(
        statuses,
        rows.length > 0 ? table(['Migration', 'State', 'Applied at'], rows) : 'There are no migrations.',
      );
    });
}
