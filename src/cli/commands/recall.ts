import type { Command } from 'commander';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { database } from '../../database/connect';
import { OrmError } from '../../errors';
import type { RecallReport } from '../../index';
import type { EntitySchema } from '../../schema/entity-schema';
import { examples } from '../help';
import { table } from '../output';
import type { Project } from '../project';

interface RecallFlags {
  readonly k?: number;
  readonly samples?: number;
  readonly questions?: string;
  readonly widths?: number[];
  readonly target?: number;
  readonly check?: boolean;
}

/** Below this, more than a few stray vectors cannot be found at all. */
const REACHABLE = 0.95;

function onlyVector({ name, paths }: EntitySchema): string {
  const vectors = [...paths.values()].filter(({ kind }) => kind === 'vector').map(({ path }) => path);
  if (vectors.length === 1) return vectors[0]!;
  throw new OrmError(
    'INVALID_OPTION',
    vectors.length > 0
      ? `Name one of the vectors of ${name}: ${vectors.join(', ')}.`
      : `${name} has no vector.`,
  );
}

function reportText(report: RecallReport): string {
  const { k, samples, target, current, widths, exactMilliseconds, findsItself, recommended } = report;
  const row = (name: string, recall: number, milliseconds: number): string[] => [
    name,
    recall.toFixed(3),
    milliseconds.toFixed(2),
  ];
  const rows = [
    ...widths.map(({ width, recall, milliseconds }) => row(String(width), recall, milliseconds)),
    row(`as declared (${current.width ?? 'flat'})`, current.recall, current.milliseconds),
    row('exact', 1, exactMilliseconds),
  ];
  const unreachable =
    `The index finds only ${Math.round(findsItself * 100)}% of stored vectors by their own vector. Many equal ` +
    "vectors cause that: remove them and rebuild the index, or use algorithm: 'flat'.";
  return [
    table(['Width', `Recall@${k} of ${samples} searches`, 'ms'], rows),
    `For a recall of ${target}, use ${Object.entries(recommended).flat().join(': ')}.`,
    ...(findsItself < REACHABLE ? [unreachable] : []),
  ].join('\n');
}

async function recall(
  project: Project,
  name: string,
  field: string | undefined,
  flags: RecallFlags,
): Promise<void> {
  const { questions, check, ...options } = flags;
  const { embed } = await project.config();
  const schemas = await project.schemas();
  const schema = schemas.find((one) => one.name === name);
  if (!schema) {
    const known = schemas.map((one) => one.name).join(', ') || 'none';
    throw new OrmError('INVALID_OPTION', `The config has no entity named "${name}". It has: ${known}.`);
  }
  const lines = questions && (await readFile(resolve(project.host.cwd, questions), 'utf8')).split('\n');
  const samples = lines ? lines.map((line) => line.trim()).filter(Boolean) : options.samples;
  const report = await project.withConnection((connection) =>
    database(connection, schemas, { embed, namespace: connection.namespace })
      .repository(schema.type)
      .recall((field ?? onlyVector(schema)) as never, { ...options, samples }),
  );
  project.output.result(report, reportText(report));
  if (check && report.current.recall < report.target)
    throw new OrmError(
      'PARTIAL_RESULT',
      `The recall is ${report.current.recall.toFixed(3)}, below the target of ${report.target}.`,
    );
}

export function addRecall(program: Command, project: Project): void {
  program
    .command('index:recall')
    .description('measure how many of the true nearest a vector index finds')
    .argument('<name>', "the entity's name")
    .argument('[field]', 'the vector (default: the only one)')
    .option('-k, --k <count>', 'neighbours in each search (default: 10)', Number)
    .option('--samples <count>', 'searches to make from stored vectors (default: 100)', Number)
    .option('--questions <file>', "real questions instead, one a line, for the config's embed hook")
    .option('--widths <list>', 'the widths to try, such as 50,100,200', (list) => list.split(',').map(Number))
    .option('--target <share>', 'the recall to find a setting for (default: 0.99)', Number)
    .option('--check', 'exit with 1 if the declared setting is below the target')
    .addHelpText('after', examples('index:recall chunks', 'index:recall chunks meaning --k 50 --target 0.95'))
    .action((name: string, field: string | undefined, flags: RecallFlags) =>
      recall(project, name, field, flags),
    );
}
