import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { QueryError } from 'redis-vector-orm';
import { serverError } from '../../src/connection/server-errors';
import { range } from '../behaviour/product';
import { expectFailure, streamedIds } from '../support/database';
import { interceptedProducts, withEntry } from './intercepted';

const ids = (count) => range(count).map((n) => `p${n}`);

describe('queries under server conditions', () => {
  it('refuses a result that a timeout cut short, unless that is allowed', async () => {
    const { repository, hooks } = await interceptedProducts(3);
    hooks.send = async (_, forward) =>
      withEntry(await forward(), 'warning', () => ['Timeout limit was reached']);
    await expectFailure(repository.find(), QueryError, /Timeout limit.*timeout\(\)/, 'PARTIAL_RESULT');
    await expectFailure(repository.count(), QueryError, /Timeout limit/, 'PARTIAL_RESULT');
    expect(await repository.query().allowPartial().all()).to.have.length(3);
  });

  it('reports the timeout of a server that is set to fail in the same way', async () => {
    const { repository, hooks } = await interceptedProducts(3);
    hooks.send = (command) => Promise.reject(serverError('Timeout limit was reached', command));
    await expectFailure(repository.find(), QueryError, /Timeout limit/, 'PARTIAL_RESULT');
  });

  it('lifts the silent timeout of RESP2, and refuses a reply that took longer than the one given', async () => {
    const { repository, hooks } = await interceptedProducts(3, 2);
    expect(String(repository.query())).to.contain('TIMEOUT 0');
    hooks.send = (_, forward) => sleep(20).then(() => forward());
    await expectFailure(repository.query().timeout(5).all(), QueryError, /RESP2/, 'PARTIAL_RESULT');
  });

  it('reads the same hits from RESP2 as from RESP3', async () => {
    const answers = [];
    for (const protocol of [2, 3]) {
      const query = (await interceptedProducts(5, protocol)).repository.query().search('fox');
      const hits = await query.nearest('spot', [0, 0], { k: 2 }).select('kind').hits();
      answers.push([
        hits.map((hit) => ({ ...hit, score: hit.score.toFixed(6) })),
        await query.orderBy('price').orderBy('kind').ids(),
        await query.count(),
      ]);
    }
    expect(answers[0]).to.deep.equal(answers[1]);
    expect(answers[0][1]).to.deep.equal(ids(5));
  });

  it('skips a row whose key expired during the query', async () => {
    for (const content of [null, []]) {
      const resp3 = await interceptedProducts(3);
      const emptied = (rows) =>
        rows.with(
          1,
          withEntry(rows[1], 'extra_attributes', () => content),
        );
      resp3.hooks.send = async (_, forward) => withEntry(await forward(), 'results', emptied);
      const resp2 = await interceptedProducts(3, 2);
      resp2.hooks.send = async (_, forward) => (await forward()).with(4, content);
      for (const { repository } of [resp3, resp2]) {
        expect((await repository.query().orderBy('price').all()).map(({ id }) => id)).to.deep.equal([
          'p0',
          'p2',
        ]);
      }
    }
  });

  it('asks again for a row that came without content', async () => {
    const { repository, hooks } = await interceptedProducts(3, 2);
    let sent = 0;
    hooks.send = async (_, forward) => (++sent === 1 ? (await forward()).with(4, null) : forward());
    expect(await repository.find()).to.have.length(3);
  });

  it('takes a key that expired during the sort of a stream for no sign of a cut', async () => {
    const { repository, hooks } = await interceptedProducts(3);
    const emptied = (rows) =>
      rows.with(
        1,
        withEntry(rows[1], 'extra_attributes', () => null),
      );
    hooks.send = async (command, forward) => {
      const reply = await forward();
      return command[0] === 'FT.AGGREGATE' ? reply.with(0, withEntry(reply[0], 'results', emptied)) : reply;
    };
    expect(await streamedIds(repository.query().orderBy('price').orderBy('kind'))).to.deep.equal([
      'p0',
      'p2',
    ]);
  });

  it("goes past the server's cap on a search's rows, whether it refuses or clips", async () => {
    const { repository, hooks } = await interceptedProducts(1500);
    const CAP = 1200;
    hooks.send = (command, forward) => {
      if (command[0] !== 'FT.SEARCH') return forward();
      const at = command.indexOf('LIMIT');
      const [offset, limit] = command.slice(at + 1, at + 3).map(Number);
      if (limit > CAP) throw serverError(`LIMIT exceeds maximum of ${CAP}`, command);
      return forward(command.with(at + 2, String(Math.min(limit, CAP - offset))));
    };
    const sorted = repository.query().orderBy('price');
    expect(await sorted.limit(1400).ids()).to.deep.equal(ids(1400));
    expect(await sorted.offset(1195).limit(10).ids()).to.deep.equal(ids(1205).slice(1195));
  });

  it('refuses a stream that the cap on aggregations cut short', async () => {
    const { repository, hooks } = await interceptedProducts(1500);
    hooks.send = (command, forward) =>
      forward(command.map((word) => (command[0] === 'FT.AGGREGATE' && word === '11500' ? '1200' : word)));
    await expectFailure(streamedIds(repository.query()), QueryError, /gave 1200 of 1500/, 'PARTIAL_RESULT');
  });

  it('refuses an unlimited all() of over a million after one command', async () => {
    const { repository, hooks } = await interceptedProducts(3);
    let sent = 0;
    hooks.send = async (_, forward) => ++sent && withEntry(await forward(), 'total_results', () => 1_000_001);
    await expectFailure(
      repository.find(),
      QueryError,
      /1000001, over the limit.*stream\(\)/,
      'LIMIT_EXCEEDED',
    );
    expect(sent).to.equal(1);
  });

  it('sends all the rankings of a fusion before any reply', async () => {
    const { repository, hooks } = await interceptedProducts(3);
    const events = [];
    hooks.send = async (_, forward) => {
      events.push('sent');
      await nextTurn();
      events.push('replied');
      return forward();
    };
    await repository.query().fuse({ text: { query: 'fox' }, vectors: [{ field: 'spot', vector: [0, 0] }] });
    expect(events).to.deep.equal(['sent', 'sent', 'replied', 'replied']);
  });

  it('spares an entity that leaves the filter just before deleteWhere reaches it', async () => {
    const { repository, hooks, engine, schema } = await interceptedProducts(3);
    let raced = false;
    hooks.send = async (command, forward) => {
      if (command[0] === 'EVAL' && !raced) {
        raced = true;
        await Promise.all([
          engine.send(['HSET', `${schema.prefix}p1`, 'kind', 'kept']),
          engine.send(['HSET', `${schema.prefix}p2`, 'price', '7']),
        ]);
      }
      return forward();
    };
    expect(await repository.deleteWhere({ kind: 'tool' })).to.equal(2);
    expect(await repository.query().ids()).to.deep.equal(['p1']);
  });
});
