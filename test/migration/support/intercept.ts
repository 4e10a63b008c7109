import type { Connection, Reply, Sender } from '../../../src/connection/connection';
import { ConnectionError } from '../../../src/errors';

type Hook = (command: string[], send: () => Promise<Reply>) => Promise<Reply>;

/** A connection whose every command passes through `hook`. */
export function intercept(connection: Connection, hook: Hook): Connection {
  const wrap = (sender: Sender): Sender => ({
    send: (command, options) => hook(command.map(String), () => sender.send(command, options)),
  });
  const { protocol, clustered, ordered, server } = connection;
  return {
    ...{ protocol, clustered, ordered, server },
    ...wrap(connection),
    pipeline: (work) => connection.pipeline((sender) => work(wrap(sender))),
    primaries: async () => (await connection.primaries()).map(wrap),
    close: () => connection.close(),
  };
}

export function recording(connection: Connection): { connection: Connection; sent: string[] } {
  const sent: string[] = [];
  return { sent, connection: intercept(connection, (command, send) => (sent.push(command[0]!), send())) };
}

/** Sends nothing after the first `count` commands, like a process that was killed there. */
export function dyingAfter(connection: Connection, count: number): Connection {
  return intercept(connection, (_, send) =>
    count-- > 0
      ? send()
      : Promise.reject(new ConnectionError('CONNECTION_LOST', 'The test cut the connection.')),
  );
}
