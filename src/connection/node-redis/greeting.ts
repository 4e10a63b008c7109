import { ServerError } from '../../errors';
import type { Call } from './call';
import type { Argument, Reply } from '../connection';
import { invalidOption } from '../failures';
import { outdatedNodeRedis, type SocketClient } from './library';
import { PendingCalls } from './pending-calls';
import { replyMap, replyText } from '../reply';
import type { Transport } from './transport';

export interface Greeting {
  readonly protocol: 2 | 3;
  readonly clustered: boolean;
  readonly database: number;
}

/**
 * Asks the server how the connection is set up. A proxy or an ACL may refuse either question, and
 * then the client's options answer it.
 */
export async function greet(transport: Transport, timeout: number, askDatabase: boolean): Promise<Greeting> {
  const pending = new PendingCalls(timeout);
  let last: Call | undefined;
  const route = { dispatch: (call: Call): void => transport.dispatch((last = call)) };
  const ask = (command: Argument[]): Promise<Reply> =>
    pending.start(route, command, { binary: true }).catch((error) => {
      if (error instanceof ServerError) return null;
      throw error;
    });
  const [hello, info] = await Promise.all([ask(['HELLO']), askDatabase ? ask(['CLIENT', 'INFO']) : null]);
  const sample = hello ?? (await ask(['PING']));
  if (sample !== null && !Buffer.isBuffer([sample].flat()[0]))
    throw outdatedNodeRedis("This client's package");
  const options = (last?.target as Partial<SocketClient> | undefined)?.options;
  const facts = replyMap(hello ?? []);
  const mode = facts.get('mode')?.toString();
  if (mode === 'sentinel') {
    throw invalidOption('This address is a Sentinel. Pass a client made with createSentinel() instead.');
  }
  return {
    protocol: (facts.get('proto') ?? options?.RESP) === 2 ? 2 : 3,
    clustered: mode === 'cluster',
    database: Number(/\bdb=(\d+)/.exec(replyText(info ?? ''))?.[1] ?? options?.database ?? 0),
  };
}
