import { expect } from 'chai';
import { randomVectors } from '../vectors/data';
import { useFolders } from '../migration/support/folder';
import { openConnection } from '../../src/database/open-connection';
import { hostOf, runCli } from './support/run-cli';

const CONFIG = `
  import { Entity, Id, Vector } from 'redis-vector-orm';
  class Point {}
  Id()(Point.prototype, 'id');
  Vector({ dims: 8 })(Point.prototype, 'spot');
  Entity({ name: 'points' })(Point);
  export default {
    entities: [Point],
    embed: (texts) => texts.map((text) => [text.length, 1, 0, 0, 0, 0, 0, 0]),
  };`;

describe('index:recall', () => {
  const folderOf = useFolders();

  it('measures stored vectors or real questions, and names what is wrong', async () => {
    const { path } = folderOf({
      'redis-vector-orm.config.js': CONFIG,
      'questions.txt': 'one\r\n\r\nthree\r\n',
    });
    const connection = await openConnection({ url: 'memory://' });
    const run = (line) => runCli(path, line, hostOf({ connection } as never));
    await run('schema:sync');
    expect((await run('index:recall points')).stderr).to.include('no entity has a vector');
    for (const [at, vector] of randomVectors(30, 8).entries())
      await connection.send(['HSET', `points:${at}`, 'spot', Buffer.from(Float32Array.from(vector).buffer)]);

    const { code, stdout } = await run('index:recall points --samples 5 --check');
    expect(code).to.equal(0);
    expect(stdout).to.include('Recall@10 of 5 searches').and.include('use efRuntime: 10.');
    const report = JSON.parse(
      (await run('index:recall points spot --k 3 --questions questions.txt --widths 4,8 --json')).stdout,
    );
    expect(report).to.deep.include({ k: 3, samples: 2, recommended: { efRuntime: 4 } });
    expect((await run('index:recall places')).stderr).to.include('It has: points');
    expect((await run('index:recall points --k many')).stderr).to.include('k must be a whole number');
  });
});
