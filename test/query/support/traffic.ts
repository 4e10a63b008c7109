import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { connect } from 'redis-vector-orm';
import { database } from '../../../src/database/connect';
import { openEmbedded } from '../../../src/embedded/embedded-connection';
import { registerEntities } from '../../../src/schema/register';
import { intercept } from '../../migration/support/intercept';
import { ON_REDIS, TEST_URL } from '../../support/database';

const SOCKETS = 'net.client.socket';
/** About what the protocol puts round a value. */
const FRAME_BYTES = 6;

function sizeOf(value) {
  if (Array.isArray(value)) return value.reduce((sum, member) => sum + sizeOf(member), FRAME_BYTES);
  return FRAME_BYTES + Buffer.byteLength(Buffer.isBuffer(value) ? value : String(value));
}

function openInMemory(entities) {
  let [bytes, commands] = [0, 0];
  const connection = intercept(openEmbedded(), async (command, send) => {
    commands++;
    bytes += sizeOf(command);
    const reply = await send();
    bytes += sizeOf(reply);
    return reply;
  });
  const db = database(connection, registerEntities(entities), {});
  return { db, totals: () => ({ bytes, commands }), close: () => db.close() };
}

/** Counts at the process's own sockets, as a cluster's client would go round a proxy. */
async function openOnRedis(entities) {
  const sockets = [];
  let commands = 0;
  const onSocket = ({ socket }) => sockets.push(socket);
  subscribe(SOCKETS, onSocket);
  const db = await connect({ url: TEST_URL, entities, commandTimeout: 120_000, onCommand: () => commands++ });
  const bytes = () => sockets.reduce((sum, socket) => sum + socket.bytesRead + (socket.bytesWritten ?? 0), 0);
  return {
    db,
    totals: () => ({ bytes: bytes(), commands }),
    close: () => db.close().finally(() => unsubscribe(SOCKETS, onSocket)),
  };
}

/** A database on the test server. `measure` gives a call's result, with the bytes and commands that it moved. */
export async function openMetered(entities) {
  const { db, totals, close } = await (ON_REDIS ? openOnRedis : openInMemory)(entities);
  async function measure(call) {
    const before = totals();
    const result = await call();
    const after = totals();
    return { result, bytes: after.bytes - before.bytes, commands: after.commands - before.commands };
  }
  return { db, measure, close };
}
