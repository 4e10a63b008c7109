import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { runAtomically } from '../../src/connection/atomic';
import { stepsIn } from '../../src/connection/scripts/write-scripts';
import { StepSharing } from '../../src/connection/scripts/step-sharing';
import { KnownServer } from '../../src/connection/server/known-server';
import { serverError } from '../../src/connection/server-errors';
import { openConnection } from '../../src/database/open-connection';
import { range } from '../behaviour/product';
import { cleanupAfterEach } from '../support/cleanup';
import { TEST_URL } from '../support/database';

const step = (key, commands, guards = []) => ({ keys: [key], guards, commands });

describe('atomic steps that a pipeline issues together', () => {
  const later = cleanupAfterEach();
  let connection, scripts, a, b, c;

  beforeEach(async () => {
    scripts = [];
    connection = await openConnection({
      url: TEST_URL,
      onCommand: ({ name, text }) => name === 'EVAL' && scripts.push(text),
    });
    [a, b, c] = range(3).map(() => `test_steps:${randomUUID()}`);
    later(() => connection.close());
    for (const key of [a, b, c]) later(() => connection.send(['DEL', key], { key }));
    await connection.server.facts();
    scripts.length = 0;
  });

  it('share a script, and each has its own outcome', async () => {
    await connection.send(['SET', b, 'text'], { key: b });
    const absent = (key) => [{ read: ['EXISTS', key], expect: ['0'] }];
    const results = await connection.pipeline((sender) =>
      Promise.allSettled(
        [
          step(a, [['HSET', a, 'n', '1']], absent(a)),
          step(b, [
            ['HSET', b, 'n', '1'],
            ['DEL', b],
          ]),
          step(a, [['HSET', a, 'n', '2']], absent(a)),
          step(a, [{ read: ['HGET', a, 'n'], gives: '2', command: ['DEL', a] }, ['HGET', a, 'n']]),
          step(b, [
            ['EXISTS', b],
            ['EXISTS', b],
            ['HGET', b, 'n'],
          ]),
          step(c, [], absent(c)),
        ].map((one) => runAtomically(sender, one)),
      ),
    );
    expect(results.map(({ value, reason }) => value ?? reason.code)).to.deep.equal([
      { applied: true, replies: [1] },
      'WRONG_TYPE',
      { applied: false, guard: 0, found: 1 },
      { applied: true, replies: [null, '1'] },
      'WRONG_TYPE',
      { applied: true, replies: [] },
    ]);
    expect(results[1].reason.message).to.include(b);
    expect(await connection.send(['GET', b], { key: b })).to.equal('text');
    expect(scripts).to.have.length(connection.clustered ? 6 : 1);
  });

  it('keep their place among other commands, whoever sends those', async () => {
    const replies = await connection.pipeline((sender) =>
      Promise.all(
        range(90).map((n) => {
          const add = ['HINCRBYFLOAT', a, 'n', '1'];
          if (n % 45 < 40)
            return runAtomically(sender, step(a, [add]), n > 80).then((outcome) => outcome['replies'][0]);
          return (n < 45 ? sender : connection).send(add, { key: a });
        }),
      ),
    );
    expect(replies.map(Number)).to.deep.equal(range(90).map((n) => n + 1));
  });

  it('are sent before the connection closes', async () => {
    const other = await openConnection({ url: TEST_URL });
    await other.server.facts();
    const outcomes = await other.pipeline(async (sender) => {
      const steps = [a, b].map((key) => runAtomically(sender, step(key, [['EXISTS', key]])));
      await other.close();
      return Promise.all(steps);
    });
    expect(outcomes.map(({ applied }) => applied)).to.deep.equal([true, true]);
  });
});

describe('how many steps share a script', () => {
  async function counts(server, steps, value = 'v', failure?) {
    const sent = [];
    const sender = new StepSharing(server).on({
      async send(command) {
        const { length } = stepsIn(command);
        sent.push(length);
        if (failure) throw failure;
        return range(length).map(() => 0);
      },
    });
    await Promise.allSettled(
      range(steps).map((n) => runAtomically(sender, step(`k${n}`, [['SET', `k${n}`, value]]))),
    );
    return sent;
  }
  const single = () => new KnownServer({ topology: 'single', version: '8.0.2' });

  it('is bounded by their number and their size', async () => {
    expect(await counts(single(), 70)).to.deep.equal([32, 32, 6]);
    expect(await counts(single(), 7, 'v'.repeat(5000))).to.deep.equal([3, 3, 1]);
  });

  it('is one unless the server is known to be single', async () => {
    for (const facts of [{ topology: 'unknown' }, { topology: 'hidden-shards' }, { version: undefined }])
      expect(await counts(new KnownServer({ ...single().last, ...facts } as never), 2)).to.deep.equal([1, 1]);
  });

  it('is one once the server has turned out to have shards', async () => {
    const server = single();
    await counts(
      server,
      2,
      'v',
      serverError("CROSSSLOT Keys in request don't hash to the same slot", ['EVAL']),
    );
    expect(await counts(server, 2)).to.deep.equal([1, 1]);
  });

  it("is learnt on the user's own keys where an ACL refuses the library's", async () => {
    const node = {
      primaries: async () => [node],
      async send(command) {
        if (command[0] === 'HELLO') return ['version', '8.0.2'];
        if (command[0] === 'EVAL' && command[3].startsWith('k')) return 0;
        throw serverError('NOPERM No permissions to access a key', command);
      },
    };
    const server = new KnownServer({}, node);
    expect((await server.facts()).topology).to.equal('unknown');
    expect(await counts(server, 2)).to.deep.equal([1, 1]);
    await server.facts();
    expect(await counts(server, 2)).to.deep.equal([2]);
  });
});
