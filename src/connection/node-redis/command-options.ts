import type { CommandOptions, CommandTarget, SocketClient } from './library';

/** node-redis names each reply type by its first byte in the protocol. */
const typeOf = (mark: string): number => mark.charCodeAt(0);

const FLAT = { [typeOf('%')]: Array, [typeOf('~')]: Array, [typeOf('(')]: String };
const BUFFERS = { ...FLAT, [typeOf('$')]: Buffer, [typeOf('+')]: Buffer, [typeOf('=')]: Buffer };

/** Overrides whatever the caller's client has set for reply types, order and waiting. */
export function commandOptions(binary: boolean, timeout: number): CommandOptions {
  return { typeMapping: binary ? BUFFERS : FLAT, timeout, asap: false };
}

/** Views of one client with the options built in: node-redis merges a command's own options slowly. */
export interface ClientViews {
  readonly text: CommandTarget;
  readonly binary: CommandTarget;
}

export function clientViews(client: SocketClient, timeout: number): ClientViews {
  return {
    text: client.withCommandOptions(commandOptions(false, timeout)),
    binary: client.withCommandOptions(commandOptions(true, timeout)),
  };
}
