import type { Argument } from '../sender';

/**
 * The engine runs a script's query on the main thread, where no write can come between its steps.
 * The script asks in RESP3, so that the reply has its warnings whatever the client speaks.
 */
const QUERY_SCRIPT = '#!lua flags=no-writes\nredis.setresp(3) return redis.pcall(unpack(ARGV))';

/** Lua's stack holds 8,000 values. */
export const LONGEST_SCRIPTED = 7900;

const BEFORE_QUERY = ['EVAL', QUERY_SCRIPT, '0'];

export function inScript(command: readonly Argument[]): Argument[] {
  return [...BEFORE_QUERY, ...command];
}

/** Where the query starts in a command, which is past the script if it has one. */
export function startOfQuery(command: readonly Argument[]): number {
  return command[1] === QUERY_SCRIPT ? BEFORE_QUERY.length : 0;
}
