/** One argument of a Redis command. */
export type Argument = string | Buffer;

/**
 * A Redis reply. Maps and sets are flat arrays in both protocol versions.
 *
 * @example
 * ```ts
 * const reply: Reply = await db.command(['HGETALL', 'users:ada']); // ['age', '36', …]
 * ```
 */
export type Reply = string | Buffer | number | null | Reply[];

export interface SendOptions {
  /** The key that routes the command on a cluster. */
  readonly key?: string;
  /** Strings in the reply may come as Buffers, and bulk strings always do. */
  readonly binary?: boolean;
  /** Milliseconds allowed on top of the connection's deadline, for work that is known to be long. */
  readonly extraTime?: number;
}

export interface Sender {
  /** Never throws; rejects with a `ServerError` for an error reply and a `ConnectionError` otherwise. */
  send(command: readonly Argument[], options?: SendOptions): Promise<Reply>;
}
