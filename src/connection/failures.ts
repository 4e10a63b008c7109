import { ConnectionError, OrmError } from '../errors';

export function invalidOption(message: string): OrmError {
  return new OrmError('INVALID_OPTION', message);
}

export function closedError(): ConnectionError {
  return new ConnectionError('CONNECTION_CLOSED', 'The connection is closed. Call connect() for a new one.');
}
