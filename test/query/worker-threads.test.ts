import { expect } from 'chai';
import { startOfQuery } from '../../src/connection/search/query-script';
import { serverError } from '../../src/connection/server-errors';
import { BUSY, READS, Ticket, ticket, tickets } from '../behaviour/busy-tickets';
import { BERLIN, FULL, PARIS, POTSDAM, Product, product, range } from '../behaviour/product';
import { STORAGES } from '../support/database';
import { intercepted, withEntry } from './intercepted';

const WORKERS = { workers: 4, scripts: true };
const SERVERS = {
  'one server': { facts: WORKERS },
  'a cluster': { facts: { ...WORKERS, topology: 'cluster' } },
  'shards behind one endpoint': {
    facts: { ...WORKERS, topology: 'unknown', workers: undefined },
    scriptReply: 'Cannot perform `FT.SEARCH`: Cannot block',
  },
  'a server whose worker threads refuse scripts': {
    facts: WORKERS,
    scriptReply: 'ERR Blocking module command called from Lua script',
  },
  'a user without scripts': {
    facts: { ...WORKERS, topology: 'unknown', workers: undefined },
    scriptReply: "NOPERM User app has no permissions to run the 'eval' command",
  },
};

function loadsDocuments(command) {
  const after = (word, by = 1) => (command.includes(word) ? command[command.indexOf(word) + by] : undefined);
  if (command[0] === 'FT.AGGREGATE')
    return command.includes('LOAD') && !(after('LOAD') === '3' && after('LOAD', 2) === '@rank');
  const bare =
    command.includes('NOCONTENT') || (after('RETURN') === '1' && after('RETURN', 2) === '__distance');
  return !bare || ![undefined, 'rank', '__distance'].includes(after('SORTBY'));
}

function withoutBusyRows(reply) {
  return withEntry(reply, 'results', (rows) => rows.filter((row) => !/:t\d$/.test(String(row[1]))));
}

/** Plays worker threads: a query that loads documents outside a script lacks those that `lost` names. */
async function withWorkers(shape, { facts, scriptReply = '' }, lost = () => '', storage = 'hash') {
  const opened = await intercepted(shape, { facts, storage });
  const sent = [];
  opened.hooks.send = (given, forward) => {
    const command = given.slice(startOfQuery(given));
    if (!/^FT\.(SEARCH|AGGREGATE)$/.test(command[0])) return forward();
    const scripted = command.length < given.length;
    sent.push(scripted ? 'script' : 'plain');
    if (scripted && scriptReply) throw serverError(scriptReply, given);
    const clause = !scripted && loadsDocuments(command) && lost();
    if (!clause) return forward(command);
    // One server cuts the page first, so a row that it loses leaves a gap. Other shards fill that.
    if (opened.server.last.topology === 'single' && command[0] === 'FT.SEARCH')
      return forward(command).then(withoutBusyRows);
    const [filter, knn] = command[2].split(/(?==>\[KNN)/);
    return forward(command.with(2, `(${filter === '*' ? '' : `(${filter}) `}-${clause})${knn ?? ''}`));
  };
  return { ...opened, sent };
}

describe('queries on worker threads', () => {
  for (const [title, server] of Object.entries(SERVERS)) {
    it(`gets every kind of read right on ${title}`, async () => {
      let loads = 0;
      // Two loads in three lose the busy tickets.
      const { repository, direct } = await withWorkers(Ticket, server, () =>
        ++loads % 3 ? `@rank:[0 ${BUSY - 1}]` : '',
      );
      await direct.saveMany(tickets());
      for (const read of Object.values(READS)) for (const round of range(3)) await read(repository, round);
      expect(await repository.deleteWhere((one) => one.rank.lt(20))).to.equal(20);
      // Elsewhere rows are read by key, which leaves few commands that can lose one.
      expect(loads).to.be.above(title === 'one server' ? 20 : 0);
    });
  }

  it('takes a full page from a worker thread with one command', async () => {
    const { repository, direct, sent } = await withWorkers(Ticket, SERVERS['one server']);
    await direct.saveMany(tickets());
    await repository.query().orderBy('rank').limit(3).all();
    await READS.nearest(repository);
    expect(sent).to.deep.equal(['plain', 'plain']);
  });

  it('sends no script where there are no worker threads', async () => {
    const { repository, direct, sent } = await withWorkers(Ticket, { facts: { scripts: true } });
    await direct.saveMany(tickets());
    for (const read of Object.values(READS)) await read(repository, 0);
    expect([...new Set(sent)]).to.deep.equal(['plain']);
  });

  it('reads a row by its key where shards would never give it', async () => {
    const { repository, direct } = await withWorkers(Ticket, SERVERS['a cluster'], () => '@rank:[3 3]');
    await direct.saveMany(tickets());
    expect((await repository.findOne({ code: 'c3' })).id).to.equal('t3');
  });

  it('gives the place of an entity that goes between listing and loading to the next', async () => {
    const { repository, direct, hooks } = await withWorkers(Ticket, SERVERS['a cluster']);
    await direct.saveMany(tickets());
    const { send } = hooks;
    let gone = 0;
    hooks.send = async (command, forward) => {
      if (command[0] === 'HGETALL' && gone < 2)
        await (gone++ ? direct.save(ticket(1, { state: 'shut' })) : direct.delete('t0'));
      return send(command, forward);
    };
    expect((await repository.query().where({ state: 'open' }).orderBy('rank').first()).id).to.equal('t2');
  });

  for (const storage of STORAGES) {
    it(`sorts and groups in the client as the server does, ${storage}`, async () => {
      const { repository, direct } = await withWorkers(Product, SERVERS['a cluster'], undefined, storage);
      const kinds = ['b', 'B', 'a', 'Ü', '\uff5e', '😀', ''];
      await direct.saveMany([
        FULL,
        ...range(21).map((n) =>
          product(`p${n}`, {
            kind: kinds[n % 7],
            price: n + 1,
            ...(n % 3 > 0 && { stock: n % 5, active: n % 2 === 0, labels: ['x', `y${n % 2}`] }),
            ...(n % 4 > 0 && {
              listed: new Date(1742147139000 + (n % 6)),
              place: [BERLIN, PARIS, POTSDAM][n % 3],
            }),
          }),
        ),
      ]);
      const measures = (m) => ({
        n: m.count(),
        kinds: m.countDistinct('kind'),
        times: m.countDistinct('listed'),
        sum: m.sum('stock'),
        mean: m.avg('stock'),
        median: m.quantile('stock', 0.5),
        first: m.min('listed'),
        most: m.max('price'),
      });
      const answers = (query) =>
        Promise.all([
          ...['kind', 'stock', 'listed', 'active'].flatMap((field) => [
            query.orderBy(field).orderBy('price').ids(),
            query.orderBy(field, 'desc').orderBy('price').page({ offset: 4, limit: 9 }),
            query.groupBy(field).aggregate(measures),
          ]),
          query.orderByDistance('place', BERLIN, { unit: 'km' }).orderBy('price').hits(),
          query.nearest('spot', [0, 0]).orderBy('kind').hits(),
          query.aggregate(measures),
          query.where({ kind: 'none' }).aggregate(measures),
          query.facets('kind', 'labels', 'active'),
        ]);
      expect(await answers(repository.query())).to.deep.equal(await answers(direct.query()));
    });
  }
});
