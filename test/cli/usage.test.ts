import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import type { Host } from '../../src/cli/host';
import { openConnection } from '../../src/database/open-connection';
import { useFolders } from '../migration/support/folder';
import { describeWithRedisServer, HOST, RedisServer } from '../support/redis-server';
import { runCli } from './support/run-cli';

const CONFIG = 'redis-vector-orm.config.js';
const PASSWORD = 'hunter2-secret';

describe('the command line', () => {
  const folderOf = useFolders();

  it('has help with examples for every command', async () => {
    const { path } = folderOf();
    const commands = (await runCli(path, '--help')).stdout.match(/(?<=^ {2})(init|\w+:\w+)/gm)!;
    expect(commands).to.have.length(13);
    for (const command of commands) {
      const { code, stdout } = await runCli(path, `${command} --help`);
      expect(code).to.equal(0);
      expect(stdout).to.include(`Examples:\n  redis-vector-orm ${command}`).and.include('--url');
    }
  });

  it('takes the server from --url, then the config, then REDIS_URL', async () => {
    const urls: unknown[] = [];
    const host: Partial<Host> = {
      env: { REDIS_URL: 'variable' },
      connect: ({ url }) => (urls.push(url), openConnection({ url: 'memory://' })),
    };
    const { path } = folderOf({ [CONFIG]: "export default { url: 'config' };" });
    await runCli(path, 'index:list --url flag', host);
    expect((await runCli(path, 'index:list', host)).stderr).to.include('not REDIS_URL');
    await runCli(folderOf().path, 'index:list', host);
    expect((await runCli(path, ['index:list', '--url', ''], host)).stderr).to.include('--url is empty');
    expect(urls).to.deep.equal(['flag', 'config', 'variable']);
  });

  it('finds the migrations beside a config that is elsewhere', async () => {
    const { path } = folderOf({
      'deploy/orm.cjs': "module.exports = { url: 'memory://' };",
      'deploy/migrations/1-a.js': 'export default { up() {} };',
    });
    expect((await runCli(path, 'migration:show --config deploy/orm.cjs')).stdout).to.include('1-a');
  });

  it('warns that memory:// keeps nothing', async () => {
    const { path } = folderOf({
      [CONFIG]: "export default { url: 'memory://' };",
      'migrations/1-a.js': 'export default { up() {} };',
    });
    const { code, stderr } = await runCli(path, 'migration:run');
    expect(code).to.equal(0);
    expect(stderr).to.include('warning: memory:// starts empty and keeps nothing');
  });

  const mistakes: [line: string, config: string | undefined, message: string][] = [
    ['migration:rnu', undefined, 'Did you mean migration:run?'],
    ['index:info', undefined, "missing required argument 'name'"],
    ['index:list', undefined, 'No server is named'],
    ['migration:run', undefined, 'Run "redis-vector-orm init"'],
    ['migration:run -c nowhere.ts', undefined, 'Cannot read'],
    ['migration:run', '', 'needs "export default'],
    ['migration:run', 'export default {', CONFIG],
    ['migration:run', "import 'not-installed';", "Cannot find module 'not-installed'"],
    ['schema:sync', 'export default { entitys: [] };', 'no option "entitys"'],
    ['schema:sync', "export default { entities: ['src/*.ts'] };", 'An entity must be a class'],
    ['migration:create !', 'export default { entities: [] };', 'needs a name'],
    ['index:info users --url memory://', undefined, 'The index "users" does not exist'],
  ];
  for (const [line, config, message] of mistakes) {
    it(`exits with 1 and one line: ${message}`, async () => {
      const { code, stdout, stderr } = await runCli(
        folderOf(config === undefined ? {} : { [CONFIG]: config }).path,
        line,
      );
      expect({ code, stdout }).to.deep.equal({ code: 1, stdout: '' });
      expect(stderr)
        .to.match(/^error: .*\n$/)
        .and.include(message);
    });
  }

  it('ends by itself with the exit code, although the config leaves a timer running', async () => {
    const { path } = folderOf({
      [CONFIG]: "setInterval(() => {}, 1000);\nexport default { url: 'memory://' };",
    });
    const main = join(__dirname, '../../src/cli/main.ts');
    const run = (...args: string[]) =>
      promisify(execFile)(process.execPath, ['--import', 'tsx', main, '-c', join(path, CONFIG), ...args]);
    expect((await run('index:list', '--json')).stdout).to.equal('[]\n');
    expect(await run('index:info', 'users').catch((error) => error.code)).to.equal(1);
  });
});

describeWithRedisServer('the command line and passwords', () => {
  const folderOf = useFolders();
  let server: RedisServer;
  before(async () => (server = await RedisServer.start(['--requirepass', PASSWORD])));
  after(() => server.stop());

  it('says where a missing one goes', async () => {
    const { stderr } = await runCli(folderOf().path, `index:list --url redis://${HOST}:${server.port}`);
    expect(stderr).to.include('asks for a password').and.include('Put it in the URL');
  });

  it('prints none, whatever goes wrong', async () => {
    const url = `redis://default:${PASSWORD}@${HOST}:${server.port}`;
    const { path } = folderOf({
      [CONFIG]: 'export default { entities: [] };',
      'migrations/1-a.js': `export default { up() { throw new Error('no ${url}, nor ${PASSWORD}'); } };`,
      'bare.js': `export default '${url}';`,
      'broken.js': `export default { url: '${url}' oops };`,
    });
    const lines = [
      `migration:run --url ${url}`,
      `migration:show --url ${url.replace(PASSWORD, `${PASSWORD}x`)}`,
      `migration:show --url ${url}/1`,
      `migration:show --url ${url.replace('redis', 'http')}`,
      `migration:show --ulr=${url}`,
      `migration:show --password=${PASSWORD}`,
      `migration:show -a${PASSWORD}`,
      `migration:show ${url}`,
      `migration:show -c ${url}`,
      `index:drop ${url} --url memory://`,
      'migration:show -c bare.js',
      'migration:show -c broken.js',
      url,
    ];
    for (const line of lines) {
      const { code, stdout, stderr } = await runCli(path, line);
      expect(code, line).to.equal(1);
      expect(stdout + stderr, line)
        .to.include('error: ')
        .and.not.include('hunter2');
    }
    expect((await runCli(path, `migration:show --url ${url}`)).stdout).to.include('pending');
  });
});
