import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { messageOf } from '../errors';
import { addDoctor } from './commands/doctor';
import { addIndexCommands } from './commands/index-commands';
import { addInit } from './commands/init';
import { addMigrationCommands } from './commands/migration-commands';
import { addPull } from './commands/pull';
import { addRecall } from './commands/recall';
import { addSchemaCommands } from './commands/schema-commands';
import { addWritingCommands } from './commands/writing-commands';
import { examples } from './help';
import type { Host } from './host';
import { Output } from './output';
import { Project, type GlobalFlags } from './project';

function version(): string {
  return (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string })
    .version;
}

function createProgram(host: Host, output: Output): Command {
  const program: Command = new Command('redis-vector-orm')
    .description('Creates and changes Redis indexes with no downtime.')
    .version(version())
    .option('-c, --config <file>', 'the config (default: redis-vector-orm.config.ts or .js)')
    .option('--url <url>', "the server (default: the config's url, then REDIS_URL)")
    .option('--namespace <name>', "goes before every index name, key and ledger (default: the config's)")
    .option('--json', 'print the result as JSON')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => host.stdout.write(text),
      writeErr: (text) => host.stderr.write(text),
      // A mistyped option is quoted with its value, which may be a password.
      outputError: (text) => output.note(text.replace(/(unknown option '(?:--[^=']*=|-[^-])).+'/s, "$1…'")),
    })
    .exitOverride()
    .addHelpText(
      'after',
      examples('init', 'migration:generate add-users', 'migration:run --url redis://localhost:6379'),
    )
    .hook('preAction', () => {
      output.json = program.opts<GlobalFlags>().json ?? false;
    });
  const project = new Project(host, output, () => program.opts<GlobalFlags>());
  for (const add of [
    addInit,
    addWritingCommands,
    addMigrationCommands,
    addSchemaCommands,
    addIndexCommands,
    addRecall,
    addPull,
    addDoctor,
  ]) {
    add(program, project);
  }
  return program;
}

/** Runs one command line and resolves to its exit code. */
export async function runProgram(args: readonly string[], host: Host): Promise<number> {
  const output = new Output(host);
  try {
    await createProgram(host, output).parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    output.note(`error: ${messageOf(error)}`);
    return 1;
  }
}
