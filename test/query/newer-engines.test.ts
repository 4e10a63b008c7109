import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { QueryError, ServerError } from 'redis-vector-orm';
import { serverError } from '../../src/connection/server-errors';
import { KnownServer } from '../../src/connection/server/known-server';
import { isOnEveryShard } from '../../src/indexes/compare/index-contents';
import { Product, product, range } from '../behaviour/product';
import { expectFailure, failure, STORAGES, streamedIds } from '../support/database';
import { intercepted, interceptedProducts, withEntry } from './intercepted';

// The texts are those of Search 8.0, 8.4 and 8.10. test/settings/ has the same cases on a real server.

const SEARCH_8_10 = { search: [81_000] };
const NO_MEMORY = 'Shard failed to execute the query due to insufficient memory';
const isQuery = ([name]) => /^FT\.(SEARCH|AGGREGATE|PROFILE)$/.test(name);

describe("the engine's errors", () => {
  const CODES = {
    'Unknown field at offset 0 near timeout': 'INVALID_QUERY',
    'SEARCH_SYNTAX Unknown field at offset 0 near cursor': 'INVALID_QUERY',
    'Property `no such index` not loaded nor in schema': 'INVALID_QUERY',
    'SEARCH_PROP_NOT_FOUND Property `Timeout limit was reached` not loaded nor in schema': 'INVALID_QUERY',
    'Syntax error at offset 3 near wrong Redis type': 'INVALID_QUERY',
    'SEARCH_TIMEOUT Timeout limit was reached': 'PARTIAL_RESULT',
    'SEARCH_SLOTS_UNAVAIL Query requires unavailable slots': 'PARTIAL_RESULT',
    'SEARCH_INDEX_NOT_FOUND Index not found: products': 'INDEX_MISSING',
    'No such index products': 'INDEX_MISSING',
    'SEARCH_OOM Not enough memory available to execute the query': 'OUT_OF_MEMORY',
    'Not enough memory available to execute the query': 'OUT_OF_MEMORY',
    'SEARCH_LIMIT_OVER LIMIT exceeds maximum of 0': 'LIMIT_EXCEEDED',
  };
  for (const [reply, code] of Object.entries(CODES)) {
    it(`takes "${reply}" for ${code}`, async () => {
      const { repository, hooks } = await interceptedProducts(1);
      hooks.send = (command) => Promise.reject(serverError(reply, command));
      expect((await failure(repository.count())).code).to.equal(code);
    });
  }

  it('asks again when the index was dropped under a waiting query', async () => {
    const { repository, hooks } = await interceptedProducts(3);
    let sent = 0;
    const dropped = 'SEARCH_INDEX_DROPPED_BG The index was dropped before the query could be executed';
    hooks.send = (command, forward) =>
      sent++ === 0 ? Promise.reject(serverError(dropped, command)) : forward();
    expect(await repository.count()).to.equal(3);
  });

  it('takes an index that was dropped under a waiting check for missing', async () => {
    const dropped = 'SEARCH_INDEX_DROPPED_BG The index was dropped before the query could be executed';
    const server = new KnownServer({ ...SEARCH_8_10, topology: 'cluster' });
    const send = (command) => Promise.reject(serverError(dropped, command));
    expect(await isOnEveryShard({ protocol: 3, server, send }, 'products')).to.equal(false);
  });

  it('takes no notice of a capped time limit, and asks for none that would be capped', async () => {
    const { repository, hooks } = await interceptedProducts(3, 3, SEARCH_8_10);
    const capped = 'Query TIMEOUT exceeded the configured maximum (search-_max-foreground-timeout-limit)';
    hooks.send = async (_, forward) => withEntry(await forward(), 'warning', () => [capped]);
    expect(await repository.find()).to.have.length(3);
    expect(String(repository.query().timeout(0))).to.contain('TIMEOUT 60000');
  });

  describe('a pattern that took as long as the time limit', () => {
    /** Each plain answer is late and empty, and a profile says that the server took `serverTime`. */
    async function slowServer(serverTime) {
      const { repository, hooks } = await interceptedProducts(3, 3, { timeout: 5 });
      const sent = [];
      hooks.send = async (command, forward) => {
        sent.push(`${command[0]}${command.includes('TIMEOUT') ? ' TIMEOUT' : ''}`);
        await sleep(20);
        if (command[0] !== 'FT.PROFILE') return ['total_results', 0, 'results', [], 'warning', []];
        return withEntry(await forward(), 'Profile', () => ['Shards', [['Total profile time', serverTime]]]);
      };
      return { repository, sent };
    }

    it('is asked for again under the same limit, and trusted if the time passed outside the server', async () => {
      const { repository, sent } = await slowServer(1);
      expect(await repository.count((p) => p.kind.contains('oo'))).to.equal(3);
      await repository.count({ kind: 'none' });
      expect(sent).to.deep.equal(['FT.SEARCH', 'FT.PROFILE', 'FT.SEARCH']);
    });

    it('is refused if the server itself took that long', async () => {
      const { repository, sent } = await slowServer(5.2);
      await expectFailure(
        repository.count((p) => p.kind.contains('oo')),
        QueryError,
        /5 ms.*timeout\(\)/,
        'PARTIAL_RESULT',
      );
      expect(sent).to.deep.equal(['FT.SEARCH', 'FT.PROFILE']);
    });
  });

  it('refuses every query on valkey-search, and still reads by id', async () => {
    const { repository } = await interceptedProducts(3, 3, { product: 'valkey', search: [10_000] });
    const query = repository.query();
    for (const read of [
      () => query.count(),
      () => streamedIds(query),
      () => query.facets('kind'),
      () => query.explain(),
    ])
      await expectFailure(read, QueryError, /1\.0\.0.*valkey-search.*Redis 8/, 'ENGINE_MISSING');
    expect((await repository.findById('p1')).price).to.equal(1);
  });
});

describe('an engine that answers nothing at maxmemory', () => {
  async function full(protocol, storage = 'hash') {
    const opened = await intercepted(Product, { protocol, storage, facts: SEARCH_8_10 });
    await opened.direct.saveMany(
      range(40).map((n) => product(`p${n}`, { price: n / 7, ...(n % 2 && { stock: n }) })),
    );
    const empty = protocol === 2 ? [0] : ['total_results', 0, 'results', [], 'warning', [NO_MEMORY]];
    opened.hooks.send = (command, forward) => {
      if (!isQuery(command)) return forward();
      return command[0] === 'FT.PROFILE' ? [empty, ['Shards', [['Warning', [NO_MEMORY]]]]] : empty;
    };
    return opened;
  }

  for (const protocol of [3, 2]) {
    it(`is OUT_OF_MEMORY in RESP${protocol}, even with allowPartial()`, async () => {
      const query = (await full(protocol)).repository.query();
      for (const read of [
        () => query.count(),
        () => query.allowPartial().all(),
        () => streamedIds(query),
        () => query.facets('kind'),
      ])
        await expectFailure(read, ServerError, /maxmemory/, 'OUT_OF_MEMORY');
    });
  }

  for (const storage of STORAGES) {
    it(`lets deleteWhere free memory, ${storage}`, async () => {
      const { repository, direct } = await full(3, storage);
      expect(await repository.deleteWhere((p) => p.price.gte(10 / 7).and(p.stock.isMissing()))).to.equal(15);
      expect(await direct.count((p) => p.stock.isMissing())).to.equal(5);
      await expectFailure(
        repository.deleteWhere((p) => p.body.matches('fox')),
        ServerError,
        /not by text/,
        'OUT_OF_MEMORY',
      );
      expect(await direct.count()).to.equal(25);
    });
  }
});

describe('a server that caps searches and sorts', () => {
  const CAP = 1000;
  const ids = (count, from = 0) => range(count).map((n) => `p${from + n}`);

  async function capped(facts, refusesScan = false) {
    const opened = await interceptedProducts(1300, 3, facts);
    opened.hooks.send = (command, forward) => {
      if (refusesScan && command[0] === 'SCAN')
        throw serverError("NOPERM User app has no permissions to run the 'scan' command", command);
      const [offset, limit] = command.slice(command.indexOf('LIMIT') + 1).map(Number);
      if (isQuery(command) && command.includes('LIMIT') && Math.max(offset, limit) > CAP)
        throw serverError(`SEARCH_LIMIT_OVER LIMIT exceeds maximum of ${CAP}`, command);
      return forward();
    };
    return opened.repository;
  }

  const SHARDS = { ...SEARCH_8_10, topology: 'hidden-shards', workers: undefined };
  for (const [title, facts] of [
    ['one server', {}],
    ['shards with worker threads', SHARDS],
  ]) {
    it(`gives every match, in order, on ${title}`, async () => {
      const repository = await capped(facts);
      const query = repository.query();
      expect((await streamedIds(query)).sort()).to.deep.equal(ids(1300).sort());
      expect(await streamedIds(query.orderBy('price'))).to.deep.equal(ids(1300));
      expect(await query.orderBy('price').offset(1200).limit(3).ids()).to.deep.equal(ids(3, 1200));
      expect(await query.nearest('spot', [0, 0], { k: 1100 }).ids()).to.deep.equal(ids(1100));
      expect(await query.all()).to.have.length(1300);
      expect(await repository.deleteWhere((p) => p.price.gte(5))).to.equal(1295);
    });
  }

  it('says what it needs where it cannot list them', async () => {
    await expectFailure((await capped(SHARDS, true)).find(), QueryError, /\+scan/, 'LIMIT_EXCEEDED');
    await expectFailure(
      (await capped({ ...SHARDS, search: [80_002] })).find(),
      QueryError,
      /8\.4/,
      'LIMIT_EXCEEDED',
    );
  });
});
