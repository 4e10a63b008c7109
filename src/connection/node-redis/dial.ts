import type { Endpoint } from './endpoint';
import { connectFailure } from './failures';

const LONGEST_PAUSE = 500;

/** Milliseconds before the next attempt to reconnect, spread so that clients do not return at once. */
export function reconnectPause(attempts: number): number {
  return Math.min(25 * 2 ** attempts, LONGEST_PAUSE) * (0.5 + Math.random() / 2);
}

/** Holds an attempt to connect to its deadline, which node-redis applies to the socket but not the handshake. */
export async function dial<T>(
  endpoint: Pick<Endpoint, 'address' | 'connectTimeout'>,
  attempt: () => Promise<T>,
  timeLeft = endpoint.connectTimeout,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    const reason = `no answer within ${endpoint.connectTimeout} ms (connectTimeout)`;
    timer = setTimeout(() => reject(new Error(reason)), timeLeft).unref();
  });
  try {
    return await Promise.race([attempt(), silence]);
  } catch (error) {
    throw connectFailure(error, endpoint.address);
  } finally {
    clearTimeout(timer);
  }
}
