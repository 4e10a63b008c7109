import { ConnectionError, OrmError, ServerError } from '../errors';
import { shorten } from '../options';
import { startOfQuery } from './search/query-script';
import { errorKindIn, outOfMemory } from './search/error-kinds';
import type { Argument } from './sender';

const LONGEST_QUOTE = 300;

const NAMES_INDEX_SECOND = /^FT\.(CURSOR|ALIASADD|ALIASUPDATE)$/;

const HOW_TO_GET_MODULES =
  "Use Redis 8 or later with its modules loaded (the redis:8 image has them), or 'memory://' in tests.";

/** Names the key of a command that is known to have just one. */
function describeKey(name: string, command: readonly Argument[]): string {
  const isOneKeyScript = name === 'EVAL' && command[2] === '1';
  if (!isOneKeyScript && !/^(H|JSON\.(?!M[GS]ET)|GET$)/.test(name)) return 'The key';
  return `The key "${String(command[isOneKeyScript ? 3 : 1]).slice(0, LONGEST_QUOTE)}"`;
}

/** Turns the text of an error reply into the library's error. Every back end reports through it. */
export function serverError(reply: string, sent: readonly Argument[], cause?: unknown): OrmError {
  const command = sent.slice(startOfQuery(sent));
  const name = shorten(String(command[0])).toUpperCase();
  // Redis echoes the arguments of an unknown command, and those can be users' data.
  const words = reply.replace(/, with args beginning with.*/s, '').slice(0, LONGEST_QUOTE);
  const options = cause !== undefined && words === reply ? { cause } : undefined;
  const refusal = (code: ServerError['code'], message: string): ServerError =>
    new ServerError(code, message, words, options);

  if (/^(NOAUTH|WRONGPASS|ERR AUTH )/.test(reply)) {
    // NOAUTH's own words explain the handshake, which is no help to a user.
    const problem = reply.startsWith('NOAUTH')
      ? "Redis asks for a password (NOAUTH). Put it in the URL or in the client's options."
      : `Redis refused the credentials: ${words}`;
    return new ConnectionError('AUTH_FAILED', problem, options);
  }
  if (/^(LOADING|BUSY|CLUSTERDOWN|MASTERDOWN|TRYAGAIN) /.test(reply)) {
    return new ConnectionError(
      'CONNECTION_FAILED',
      `Redis cannot run ${name} at the moment: ${words}`,
      options,
    );
  }
  if (/^ERR (unknown command|Unknown Redis command called from script)/.test(reply)) {
    if (name.startsWith('FT.')) {
      return refusal('ENGINE_MISSING', `This Redis server has no query engine. ${HOW_TO_GET_MODULES}`);
    }
    if (
      name.startsWith('JSON.') ||
      (name.startsWith('EVAL') && ['JSON.SET', 'JSON.GET'].some((inner) => command.includes(inner)))
    ) {
      return refusal('ENGINE_MISSING', `This Redis server has no JSON module. ${HOW_TO_GET_MODULES}`);
    }
  }
  const index = name.startsWith('FT.') ? String(command[NAMES_INDEX_SECOND.test(name) ? 2 : 1]) : undefined;
  const kind = index === undefined ? undefined : errorKindIn(reply.replace(`${index}: no such`, 'no such'));
  if (kind === 'indexMissing') {
    return refusal(
      'INDEX_MISSING',
      `The index "${shorten(index!)}" does not exist. ` +
        'Create it with db.synchronize() or by running the migrations.',
    );
  }
  if (/^(WRONGTYPE|(ERR )?Existing key has wrong Redis type)/.test(reply)) {
    return refusal('WRONG_TYPE', `${describeKey(name, command)} holds another type of value: ${words}`);
  }
  if (reply.startsWith('OOM ') || kind === 'memory') return outOfMemory(words, options);
  if (reply.startsWith('READONLY')) {
    return refusal('READ_ONLY', `This server is a read-only replica; connect to the primary: ${words}`);
  }
  return refusal('SERVER_ERROR', `Redis refused ${name}: ${words}`);
}
