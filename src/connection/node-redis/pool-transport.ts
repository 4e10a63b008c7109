import type { Call } from './call';
import type { SocketClient } from './library';
import type { Lease, Transport } from './transport';

export interface Pool {
  readonly isOpen: boolean;
  readonly idleClients: number;
  execute(task: (client: SocketClient) => Promise<void>): Promise<unknown>;
}

/** One of the pool's clients, which goes back when its last pipeline ends. */
interface Loan {
  readonly client: Promise<SocketClient>;
  readonly giveBack: () => void;
  ready?: SocketClient;
  users: number;
}

export class PoolTransport implements Transport {
  readonly kind = 'pool';
  private loan: Loan | undefined;

  constructor(private readonly pool: Pool) {}

  get isOpen(): boolean {
    return this.pool.isOpen;
  }

  dispatch(call: Call): void {
    const lent = this.sharedLoan()?.ready;
    if (lent) void call.follow(call.submit(lent));
    else
      this.pool
        .execute((client) => call.follow(call.submit(client)))
        .catch((error) => call.failUnsent(error));
  }

  lend(): Lease {
    let loan: Loan | undefined;
    return {
      acquire: {
        dispatch: (call) => {
          loan = this.sharedLoan() ?? this.borrow();
          loan.users++;
          loan.client.then(
            () => call.succeed(null),
            (error) => call.failUnsent(error),
          );
        },
      },
      route: { dispatch: (call) => void call.follow(call.submit(loan?.ready as SocketClient)) },
      release: () => {
        if (!loan || --loan.users > 0) return;
        if (this.loan === loan) this.loan = undefined;
        loan.giveBack();
      },
    };
  }

  /** A pipeline's own source or validator may read, and must not wait for the client that it holds. */
  private sharedLoan(): Loan | undefined {
    return this.pool.idleClients === 0 && this.loan?.ready?.isReady ? this.loan : undefined;
  }

  private borrow(): Loan {
    let giveBack = (): void => undefined;
    const returned = new Promise<void>((resolve) => (giveBack = resolve));
    const client = new Promise<SocketClient>((resolve, reject) => {
      this.pool
        .execute((lent) => {
          resolve(lent);
          return returned;
        })
        .catch(reject);
    }).then((lent) => {
      if (loan.users > 0) this.loan = loan;
      return (loan.ready = lent);
    });
    const loan: Loan = { client, giveBack, users: 0 };
    return loan;
  }
}
