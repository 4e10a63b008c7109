import { ConnectionError, OrmError, messageOf } from '../../errors';
import type { Argument } from '../connection';
import { invalidOption } from '../failures';
import { isNodeRedisError } from './library';
import { serverError } from '../server-errors';

const OUTCOME_UNKNOWN = 'A write may or may not have been applied; it is not sent again.';

const nameOf = (command: readonly Argument[]): string => String(command[0]).toUpperCase();

/** A host with several addresses fails with an AggregateError, whose own message is empty. */
function reasonOf(error: unknown): string {
  const reason = error instanceof AggregateError ? error.errors.map(messageOf).join(', ') : messageOf(error);
  return reason.trim().replace(/\.$/, '');
}

export function notSent(command: readonly Argument[], cause: unknown): ConnectionError {
  return new ConnectionError('CONNECTION_FAILED', `${nameOf(command)} was not sent. ${reasonOf(cause)}.`, {
    cause,
  });
}

export function timedOut(command: readonly Argument[], allowed: number): ConnectionError {
  return new ConnectionError(
    'TIMEOUT',
    `Redis did not answer ${nameOf(command)} within ${allowed} ms (commandTimeout). ${OUTCOME_UNKNOWN}`,
  );
}

/** The library's error for whatever node-redis rejected a command with. */
export function commandFailure(error: unknown, command: readonly Argument[]): OrmError {
  if (error instanceof OrmError) return error;
  if (isNodeRedisError(error, 'ErrorReply')) return serverError(error.message, command, error);
  if (error instanceof TypeError && error.message.startsWith('"arguments[')) {
    return invalidOption(`${nameOf(command)} was not sent: ${error.message}`);
  }
  if (
    isNodeRedisError(error, 'TimeoutError') ||
    isNodeRedisError(error, 'ClientOfflineError') ||
    isNodeRedisError(error, 'ClientClosedError') ||
    isNodeRedisError(error, 'AbortError') ||
    messageOf(error) === 'The queue is full'
  ) {
    return notSent(command, error);
  }
  const reason = isNodeRedisError(error, 'DisconnectsClientError')
    ? 'its socket was dropped'
    : reasonOf(error);
  return new ConnectionError(
    isNodeRedisError(error, 'TimeoutReadError') ? 'TIMEOUT' : 'CONNECTION_LOST',
    `${nameOf(command)} got no reply from Redis: ${reason}. ${OUTCOME_UNKNOWN}`,
    { cause: error },
  );
}

/** The library's error for a failed attempt to connect. `address` holds no credentials. */
export function connectFailure(error: unknown, address: string): OrmError {
  if (error instanceof OrmError) return error;
  // The server may echo the handshake, password included, and serverError leaves that out.
  const refusal = isNodeRedisError(error, 'ErrorReply')
    ? serverError(error.message, ['HELLO'], error)
    : undefined;
  if (refusal?.code === 'AUTH_FAILED') return refusal;
  const cause = refusal ?? error;
  return new ConnectionError(
    'CONNECTION_FAILED',
    `Cannot connect to Redis at ${address}: ${reasonOf(cause)}. ` +
      'Check that the server is running and that the URL is right (rediss:// for TLS).',
    { cause },
  );
}
