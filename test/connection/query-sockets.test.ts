import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect } from 'chai';
import { connect } from 'redis-vector-orm';
import { openRedis } from '../../src/connection/open-redis';
import { range } from '../behaviour/product';
import { cleanupAfterEach } from '../support/cleanup';
import { eventually } from '../support/eventually';
import { failureOf } from '../support/failure-of';
import { HOST } from '../support/redis-server';

const QUERY = ['FT.SEARCH', 'things', '*'];
const NAME = /\*\d+\r\n\$\d+\r\n([^\r]+)\r\n/g;

describe('query sockets', () => {
  const later = cleanupAfterEach();

  /** A server that, like one with worker threads, answers nothing more on a socket while it holds its query. */
  async function blockingServer({ mostSockets = Infinity } = {}) {
    const sockets = new Map();
    let isHolding = true;
    const answer = (socket) => {
      const names = sockets.get(socket);
      while (names.length > 0 && !(isHolding && names[0] === 'FT.SEARCH'))
        socket.write(
          names.shift() === 'HELLO' ? '%2\r\n+proto\r\n:3\r\n+mode\r\n+standalone\r\n' : '+OK\r\n',
        );
    };
    const listener = createServer((socket) => {
      if (sockets.size >= mostSockets) return socket.destroy();
      sockets.set(socket, []);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
      socket.on('data', (bytes) => {
        sockets.get(socket).push(...[...String(bytes).matchAll(NAME)].map(([, name]) => name));
        answer(socket);
      });
    });
    await once(listener.listen(0, HOST), 'listening');
    later(() => listener.close());
    return {
      url: `redis://${HOST}:${listener.address().port}`,
      sockets,
      running: () => [...sockets.values()].filter((names) => names[0] === 'FT.SEARCH').length,
      release() {
        isHolding = false;
        for (const socket of sockets.keys()) answer(socket);
      },
    };
  }

  async function open(server, options = {}) {
    const connection = await openRedis({ url: server.url, ...options });
    later(() => (server.release(), connection.close()));
    return connection;
  }

  /** Sends a query at a time, with a pause in which a socket can open. */
  async function sendUntil(connection, queries, check) {
    await eventually(() => {
      queries.push(connection.send(QUERY));
      check();
    });
  }

  it('run queries side by side, on no more sockets than allowed, and are closed with the connection', async () => {
    const server = await blockingServer();
    const connection = await open(server, { querySockets: 3 });
    const queries = [];
    await sendUntil(connection, queries, () => expect(server.running()).to.equal(4));
    queries.push(...range(50).map(() => connection.send(QUERY)));
    server.release();
    expect(new Set(await Promise.all(queries))).to.deep.equal(new Set(['OK']));
    expect(server.sockets.size).to.equal(4);
    await connection.close();
    await eventually(() => expect(server.sockets.size).to.equal(0));
  });

  for (const [title, options, facts, together] of [
    ['for one query at a time', {}, {}, 1],
    ['with querySockets: 0', { querySockets: 0 }, {}, 20],
    ['for a server with no worker threads', {}, { workers: 0 }, 20],
  ]) {
    it(`are not opened ${title}`, async () => {
      const server = await blockingServer();
      const connection = await open(server, options);
      connection.server.note(facts);
      server.release();
      for (let round = 0; round < 50; round++)
        await Promise.all(range(together).map(() => connection.send(QUERY)));
      expect(server.sockets.size).to.equal(1);
    });
  }

  it('fail no query where the server takes no more clients', async () => {
    const server = await blockingServer({ mostSockets: 1 });
    const connection = await open(server);
    server.release();
    for (let round = 0; round < 20; round++)
      expect(await Promise.all(range(5).map(() => connection.send(QUERY)))).to.deep.equal(
        Array(5).fill('OK'),
      );
  });

  it('are passed over once they are lost', async () => {
    const server = await blockingServer();
    const connection = await open(server, { querySockets: 1 });
    const queries = [];
    await sendUntil(connection, queries, () => expect(server.running()).to.equal(2));
    server.release();
    await Promise.all(queries);
    [...server.sockets.keys()][1].destroy();
    await eventually(async () => expect(await connection.send(QUERY)).to.equal('OK'));
    expect(await Promise.all(range(5).map(() => connection.send(QUERY)))).to.deep.equal(Array(5).fill('OK'));
  });

  it('must be a whole number', async () => {
    const error = await failureOf(connect({ url: 'memory://', querySockets: 1.5 }), 'INVALID_OPTION');
    expect(error.message).to.include('querySockets');
  });
});
