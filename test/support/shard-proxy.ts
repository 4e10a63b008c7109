import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { openRedis } from '../../src/connection/open-redis';
import { LIST_SLOTS, rangeOwners } from '../../src/connection/cluster/cluster-slots';
import { HOST } from './redis-server';

/** Where the RESP value that starts at `at` ends, or -1 if it has not all arrived. */
function endOf(bytes, at = 0) {
  const line = bytes.indexOf('\r\n', at);
  if (line < 0) return -1;
  const [type, size] = [String.fromCharCode(bytes[at]), Number(bytes.toString('latin1', at + 1, line))];
  let end = line + 2;
  if ('$=!'.includes(type) && size >= 0) return end + size + 2 <= bytes.length ? end + size + 2 : -1;
  const members = '*~>%'.includes(type) ? size * (type === '%' ? 2 : 1) : 0;
  for (let n = 0; n < members && end >= 0; n++) end = endOf(bytes, end);
  return end;
}

async function* values(socket) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    for (let end = endOf(bytes); end >= 0; end = endOf(bytes)) {
      yield bytes.subarray(0, end);
      bytes = bytes.subarray(end);
    }
  }
}

function wordsOf(request) {
  const words = [];
  for (let at = request.indexOf('\n') + 1; at < request.length; at = endOf(request, at))
    words.push(request.toString('latin1', request.indexOf('\n', at) + 1, endOf(request, at) - 2));
  return words;
}

const bulk = (text) => `$${text.length}\r\n${text}\r\n`;
const bytesOf = (text) => Buffer.from(text, 'latin1');

/**
 * One endpoint in front of a cluster, as managed services have: it calls itself a single server, routes by
 * key, scans every shard, refuses keys of different slots, and answers neither CLUSTER nor CONFIG.
 */
export class ShardProxy {
  /** The words of each script that it has passed on. */
  readonly scripts: string[][] = [];
  private readonly sockets = new Set();
  private readonly listener = createServer({ noDelay: true }, (client) => void this.serve(client));

  private constructor(private readonly ports: number[]) {}

  static async start(clusterUrl) {
    const cluster = await openRedis({ url: clusterUrl });
    const owners = new Set(rangeOwners(await cluster.send(LIST_SLOTS)));
    await cluster.close();
    const proxy = new ShardProxy([...owners].map((address) => Number(address.split(':').at(-1))));
    await once(proxy.listener.listen(0, HOST), 'listening');
    return proxy;
  }

  get url() {
    return `redis://${HOST}:${this.listener.address().port}`;
  }

  async stop() {
    for (const socket of this.sockets) socket.destroy();
    await new Promise((resolve) => this.listener.close(resolve));
  }

  private async serve(client) {
    const sockets = this.ports.map((port) => connect({ port, host: HOST, noDelay: true }));
    for (const socket of [client, ...sockets]) this.sockets.add(socket.on('error', () => undefined));
    const shards = sockets.map((socket) => {
      const replies = values(socket);
      return async (request) => (socket.write(request), (await replies.next()).value.toString('latin1'));
    });
    try {
      for await (const request of values(client)) client.write(bytesOf(await this.answer(request, shards)));
    } catch {
      // A socket closed, which ends the link.
    } finally {
      for (const socket of [client, ...sockets]) socket.destroy();
    }
  }

  private async answer(request, shards) {
    const words = wordsOf(request);
    const name = words[0].toUpperCase();
    if (/^(CLUSTER|CONFIG|SEARCH\.)/.test(name)) return `-ERR unknown command '${name}'\r\n`;
    if (name === 'EVAL') this.scripts.push(words);
    if (name === 'HELLO') {
      const [reply] = await Promise.all(shards.map((shard) => shard(request)));
      return reply.replace(bulk('cluster'), bulk('standalone'));
    }
    if (name === 'INFO') return (await shards[0](request)).replace('cluster_enabled:1', 'cluster_enabled:0');
    if (name === 'SCAN') return this.scan(words, shards);
    const reply = await shards[0](request);
    const moved = /^-MOVED \d+ \S*:(\d+)/.exec(reply);
    return moved ? shards[this.ports.indexOf(Number(moved[1]))](request) : reply;
  }

  /** The cursor holds the shard's number beside that shard's own cursor. */
  private async scan([name, cursor, ...options], shards) {
    const at = Number(cursor) % shards.length;
    const words = [name, String(Math.floor(cursor / shards.length)), ...options];
    const reply = await shards[at](bytesOf(`*${words.length}\r\n${words.map(bulk).join('')}`));
    return reply.replace(/^\*2\r\n\$\d+\r\n(\d+)\r\n/, (_, next) => {
      const joined = next === '0' ? (at + 1) % shards.length : next * shards.length + at;
      return `*2\r\n${bulk(String(joined))}`;
    });
  }
}
