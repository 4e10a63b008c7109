import type { Route } from './call';
import type { OwnClient } from './own-client';

/** After a socket could not be opened, as at the server's maxclients, no other is tried for this long. */
const PAUSE_AFTER_FAILURE = 5000;

/** Where more sockets can be had. */
export interface SocketSource {
  /** The server that takes the queries now. */
  address(): string | undefined;
  /** A client for that server, not yet connected. */
  create(): OwnClient;
}

interface Lane {
  readonly route: Route;
  /** How many queries wait on it. */
  queries: number;
}

interface Socket extends Lane {
  readonly route: OwnClient;
  readonly address: string;
  isReady: boolean;
}

/**
 * A query on a worker thread blocks its client, so one socket runs one query at a time. This spreads queries
 * over more sockets, each opened only once the others are busy. No query waits for a socket to open.
 */
export class QuerySockets {
  readonly #first: Lane;
  #sockets: Socket[] = [];
  #pausedUntil = 0;

  constructor(
    first: Route,
    private readonly source: SocketSource,
    private readonly most: number,
  ) {
    this.#first = { route: first, queries: 0 };
  }

  async run<T>(send: (route: Route) => Promise<T>): Promise<T> {
    const lane = this.#pick();
    lane.queries++;
    try {
      return await send(lane.route);
    } finally {
      lane.queries--;
    }
  }

  destroy(): void {
    this.#pausedUntil = Infinity;
    for (const { route } of this.#sockets.splice(0)) route.destroy();
  }

  /** The least busy. Among equals the first socket comes last, as writes and reads by id wait behind its query. */
  #pick(): Lane {
    const address = this.source.address();
    let best = this.#first;
    for (const socket of this.#sockets) {
      const isUsable = socket.address === address && !socket.route.outage;
      if (!isUsable && socket.queries === 0) this.#drop(socket);
      if (isUsable && socket.isReady && socket.queries <= best.queries) best = socket;
    }
    if (best.queries > 0 && address !== undefined) this.#open(address);
    return best;
  }

  #open(address: string): void {
    const isOpening = this.#sockets.some(({ isReady }) => !isReady);
    if (isOpening || this.#sockets.length >= this.most || performance.now() < this.#pausedUntil) return;
    const socket = { route: this.source.create(), address, queries: 0, isReady: false };
    this.#sockets = [...this.#sockets, socket];
    socket.route.connect().then(
      () => (socket.isReady = true),
      () => {
        this.#pausedUntil = Math.max(this.#pausedUntil, performance.now() + PAUSE_AFTER_FAILURE);
        this.#drop(socket);
      },
    );
  }

  #drop(socket: Socket): void {
    socket.route.destroy();
    this.#sockets = this.#sockets.filter((other) => other !== socket);
  }
}
