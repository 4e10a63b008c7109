import type { Command } from 'commander';
import { OrmError } from '../../errors';
import { Indexes, type IndexInfo } from '../../indexes/indexes';
import type { DropIndexOptions } from '../../indexes/remove-index';
import type { IndexField } from '../../schema/index-definition';
import { examples } from '../help';
import { table } from '../output';
import type { Project } from '../project';

async function withIndexes<T>(project: Project, work: (indexes: Indexes) => Promise<T>): Promise<T> {
  const settings = { entities: await project.schemas(), onProgress: project.output.progress };
  return project.withConnection((connection) => work(new Indexes(connection, settings)));
}

function stateOf({ role, indexing, progress }: IndexInfo): string {
  return indexing ? `${role}, ${Math.floor(progress * 100)}% built` : role;
}

function fieldRow({ name, type, ...options }: IndexField): string[] {
  const shown = Object.entries(options)
    .filter(([option, value]) => value !== false && !(option === 'path' && value === name))
    .map(([option, value]) => (value === true ? option : `${option} ${JSON.stringify(value)}`));
  return [name, type, shown.join(', ')];
}

function infoText(info: IndexInfo): string {
  const { definition, lastFailure } = info;
  const facts = [
    ['Index', info.index],
    ['State', stateOf(info)],
    ['Keys', `${definition.prefix}* (${definition.storage})`],
    ['Documents', info.documents],
    ['Indexing failures', info.failures],
    ...(lastFailure ? [['Last failure', `${lastFailure.key}: ${lastFailure.reason}`]] : []),
  ];
  return `${table([], [['Name', info.name], ...facts])}\n${table(['Field', 'Type', 'Options'], definition.fields.map(fieldRow))}`;
}

export function addIndexCommands(program: Command, project: Project): void {
  const { output } = project;

  program
    .command('index:list')
    .description("list the server's indexes")
    .addHelpText('after', examples('index:list --url redis://localhost:6379'))
    .action(async () => {
      const all = await project.withConnection((connection) => new Indexes(connection).list());
      const rows = all.map((info) => [info.name, info.index, stateOf(info), info.documents, info.failures]);
      const head = ['Name', 'Index', 'State', 'Documents', 'Failures'];
      output.result(all, rows.length > 0 ? table(head, rows) : 'The server has no indexes.');
    });

  program
    .command('index:info')
    .description("show an index's fields, size and indexing failures")
    .argument('<name>', "the entity's name")
    .addHelpText('after', examples('index:info users'))
    .action(async (name: string) => {
      const info = await withIndexes(project, (indexes) => indexes.info(name));
      output.result(info, infoText(info));
    });

  program
    .command('index:drop')
    .description('drop an index and keep its documents')
    .argument('<name>', "the entity's name")
    .option('--delete-documents', 'also delete its documents, for good')
    .addHelpText('after', examples('index:drop users', 'index:drop users --delete-documents'))
    .action(async (name: string, { deleteDocuments = false }: DropIndexOptions) => {
      const dropped = await withIndexes(project, (indexes) => indexes.drop(name, { deleteDocuments }));
      if (!dropped) {
        throw new OrmError(
          'INDEX_MISSING',
          `The index "${name}" does not exist, or is not this config's. index:list shows those that do.`,
        );
      }
      const text = `Dropped the index "${name}" and ${deleteDocuments ? 'deleted' : 'kept'} its documents.`;
      output.result({ name, documentsDeleted: deleteDocuments }, text);
    });
}
