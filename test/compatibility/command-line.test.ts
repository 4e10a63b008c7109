import { expect } from 'chai';
import { runCli } from '../cli/support/run-cli';

// Scripts depend on these. Add to the lists, and never take from them.
const GLOBAL_FLAGS = ['-c', '--config', '--url', '--json', '--version', '--help'];
const COMMANDS = {
  init: ['--js'],
  'migration:generate': ['--check'],
  'migration:create': [],
  'migration:run': ['--dry-run'],
  'migration:revert': ['--dry-run'],
  'migration:show': [],
  'schema:diff': ['--check'],
  'schema:sync': ['--allow-rejected', '--allow-interruption'],
  doctor: ['--strict'],
  'entity:pull': [],
  'index:recall': [],
  'index:list': [],
  'index:info': [],
  'index:drop': ['--delete-documents'],
};

describe('the released command line', () => {
  for (const [command, flags] of Object.entries(COMMANDS)) {
    it(`still has ${command} and its flags`, async () => {
      const { stdout } = await runCli(__dirname, [command, '--help']);
      expect(stdout).to.include(`Usage: redis-vector-orm ${command} `);
      const listed = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)].flat();
      expect(listed).to.include.members([...GLOBAL_FLAGS, ...flags]);
    });
  }
});
