import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { connect } from 'redis-vector-orm';
import { KnownServer } from '../../src/connection/server/known-server';
import { serverError } from '../../src/connection/server-errors';
import { FAULTS, hasFault } from '../../src/engine/faults';
import { runCli } from '../cli/support/run-cli';
import { cleanupAfterEach } from '../support/cleanup';
import { TEST_URL } from '../support/database';
import { RedisCluster } from '../support/redis-cluster';
import { describeWithRedisServer, RedisServer } from '../support/redis-server';

const settingsOf = ({ problems }) => problems.map(({ severity, setting }) => `${severity} ${setting}`);

describe('the list of faults', () => {
  it('names the source and the test of each', () => {
    const paths = Object.values(FAULTS).flatMap(({ avoidedIn, testedIn }) => [
      `src/${avoidedIn}`,
      `test/${testedIn}`,
    ]);
    expect(paths.filter((path) => !existsSync(join(__dirname, '../..', path)))).to.deep.equal([]);
  });

  it('finds a fault in any of the versions of a cluster, and in one that is unknown', () => {
    const found = [[80_002], [80_002, 81_000], []].map((search) =>
      hasFault({ search, json: [] }, 'emptyAtMaxmemory'),
    );
    expect(found).to.deep.equal([false, true, true]);
  });
});

describe('learning about a server', () => {
  function serverThat(answer) {
    const asked = [];
    const node = {
      send: async (command) => (asked.push(command[0]), answer(command)),
      primaries: async () => [node],
    };
    return { asked, server: new KnownServer({}, node) };
  }
  const hello = (version) => [
    'server',
    'redis',
    'version',
    '8',
    'modules',
    [['name', 'search', 'ver', version]],
  ];

  it('asks once for many calls', async () => {
    const { asked, server } = serverThat(
      ([name]) => ({ HELLO: hello(81_000), CONFIG: ['search-workers', '4'], EVAL: 0 })[name],
    );
    await Promise.all([server.facts(), server.facts()]);
    expect(await server.facts()).to.deep.include({ search: [81_000], workers: 4, topology: 'single' });
    expect(asked).to.deep.equal(['HELLO', 'CONFIG', 'EVAL']);
  });

  it('does not repeat a question that was refused, and notices an upgrade', async () => {
    let version = 80_002;
    const { asked, server } = serverThat((command) =>
      command[0] === 'HELLO' ? hello(version) : Promise.reject(serverError('NOPERM No permissions', command)),
    );
    await server.facts();
    version = 81_000;
    expect(await server.learn()).to.deep.include({
      search: [81_000],
      workers: undefined,
      topology: 'unknown',
    });
    expect(asked).to.deep.equal(['HELLO', 'CONFIG', 'EVAL', 'HELLO']);
  });
});

describe('db.server()', () => {
  const later = cleanupAfterEach();
  async function reportOf(url) {
    const db = await connect({ url });
    later(() => db.close());
    return db.server();
  }

  it('reports the engine under test', async () => {
    const { versions, abilities, workarounds } = await reportOf(TEST_URL);
    expect(versions.search).to.match(/^\d+\.\d+\.\d+$/);
    expect(abilities).to.include({ queries: true, indexes: true, json: true });
    expect(workarounds).to.include(FAULTS.roundsNumbers.what);
  });

  it('warns of mixed lifetimes on Search 8.0 alone', async () => {
    const report = await reportOf(TEST_URL);
    const due = report.product !== 'memory' && report.versions.search.startsWith('8.0.');
    expect(settingsOf(report).includes('warning query engine')).to.equal(due);
  });

  describeWithRedisServer('on servers with no engine', () => {
    async function start(...args) {
      const server = await RedisServer.start(args);
      later(() => server.stop());
      return server;
    }

    it('names what is missing and each setting that will hurt, the worst first', async () => {
      const report = await reportOf(
        (await start('--maxmemory', '1gb', '--maxmemory-policy', 'allkeys-lru')).url,
      );
      expect(report).to.include({ product: 'redis', topology: 'single', protocol: 3 });
      expect(report.abilities).to.include({ queries: false, json: false, svsVamana: false });
      expect(settingsOf(report)).to.deep.equal([
        'error query engine',
        'error maxmemory-policy',
        'warning JSON module',
        'warning appendonly',
      ]);
      expect(report.problems[1]).to.include({
        value: 'allkeys-lru',
        fix: 'CONFIG SET maxmemory-policy noeviction',
      });
    });

    it('reads INFO where CONFIG is refused, and says what it could not check where both are', async () => {
      const server = await start('--maxmemory', '1gb', '--maxmemory-policy', 'volatile-lru');
      await server.command('ACL', 'SETUSER', 'default', '-config');
      expect(settingsOf(await reportOf(server.url))).to.include.members([
        'warning maxmemory-policy',
        'warning appendonly',
      ]);
      await server.command('ACL', 'SETUSER', 'default', '-info');
      expect((await reportOf(server.url)).unchecked).to.deep.equal([
        'maxmemory-policy',
        'maxmemory',
        'appendonly',
        'role',
      ]);
    });

    it('checks every primary of a cluster', async () => {
      const cluster = await RedisCluster.start();
      later(() => cluster.stop());
      await cluster.nodes[2].command('CONFIG', 'SET', 'maxmemory', '1');
      const report = await reportOf(cluster.url);
      expect([report.topology, settingsOf(report).includes('error maxmemory')]).to.deep.equal([
        'cluster',
        true,
      ]);
    });

    it('is printed by doctor, which fails on an error', async () => {
      const { url } = await start();
      const { stdout, stderr, code: exitCode } = await runCli(__dirname, ['doctor', '--url', url]);
      expect(stdout).to.match(/Search\s*│ none[^]*appendonly is "no"[^]*Fix: CONFIG SET appendonly yes/);
      expect([exitCode, stderr]).to.deep.equal([1, 'error: The server needs attention: query engine.\n']);
    });
  });

  it('is given as JSON by doctor', async () => {
    const { stdout, code: exitCode } = await runCli(__dirname, [
      'doctor',
      '--url',
      'memory://',
      '--json',
      '--strict',
    ]);
    expect([exitCode, JSON.parse(stdout)]).to.deep.equal([0, await reportOf('memory://')]);
  });
});
