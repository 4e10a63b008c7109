import type { Route } from './call';
import type { Sender } from '../connection';

/** What differs between node-redis's forms. By itself it is the route of an ordinary command. */
export interface Transport extends Route {
  readonly kind: 'client' | 'pool' | 'cluster' | 'sentinel';
  readonly isOpen: boolean;
  /** A pool's: keeps one client until `release`. `route` sends on it once `acquire` has answered. */
  lend?(): Lease;
  /** One route a primary. `sender` makes ordinary calls, for a transport that has to ask the server. */
  primaries?(sender: Sender): Promise<Route[]>;
  /** Closes what the library opened. */
  destroy?(): void;
}

export interface Lease {
  /** Settles its call, without sending it, once the client is there. */
  readonly acquire: Route;
  readonly route: Route;
  release(): void;
}
