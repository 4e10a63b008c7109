import type { Command } from 'commander';
import { Indexes } from '../../indexes/indexes';
import { examples } from '../help';
import type { Project } from '../project';
import { entityText } from '../pull/entity-text';
import { examine } from '../pull/findings';

export function addPull(program: Command, project: Project): void {
  program
    .command('entity:pull')
    .description('print an entity class that uses an existing index as it is')
    .argument('<index>', "the index's name, as index:list shows it")
    .addHelpText('after', examples('entity:pull products > src/product.ts'))
    .action(async (name: string) => {
      const findings = await project.withConnection(async (connection) =>
        examine(connection, await new Indexes(connection).info(name)),
      );
      const source = entityText(findings);
      project.output.result({ name: findings.definition.name, source }, source);
    });
}
