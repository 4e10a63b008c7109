import type { Connection, Sender } from '../../connection/connection';

/** A connection whose user works in a namespace. It changes no command. */
export interface Namespaced extends Connection {
  readonly namespace?: string;
}

/** The connection, with each of its senders passed through `wrap`. */
export function wrapSenders(connection: Connection, wrap: (sender: Sender) => Sender['send']): Connection {
  const { protocol, clustered, ordered, server } = connection;
  return {
    protocol,
    clustered,
    ordered,
    server,
    send: wrap(connection),
    pipeline: (work) => connection.pipeline((sender) => work({ send: wrap(sender) })),
    primaries: async () => (await connection.primaries()).map((node) => ({ send: wrap(node) })),
    close: () => connection.close(),
  };
}

export function namespaced(connection: Connection, namespace: string | undefined): Namespaced {
  if (namespace === undefined) return connection;
  return { ...wrapSenders(connection, (sender) => sender.send.bind(sender)), namespace };
}
