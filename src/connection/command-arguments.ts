import { describeValue, isObject } from '../options';
import type { Argument } from './connection';
import { invalidOption } from './failures';

/** Checks a command that a user wrote, and spells out its numbers. */
export function commandArguments(args: unknown): Argument[] {
  if (!Array.isArray(args) || args.length === 0)
    throw invalidOption("command() takes a list, such as ['PING'].");
  return Array.from(args, (argument: unknown, position) => {
    if (typeof argument === 'string' || Buffer.isBuffer(argument)) return argument;
    if (typeof argument === 'number') return String(argument);
    throw invalidOption(
      `command(): argument ${position} must be a string, a number or a Buffer, not ${describeValue(argument)}.`,
    );
  });
}

/** Checks the options of such a command. */
export function commandOptions(options: unknown): { binary: boolean; key?: string } {
  if (!isObject(options))
    throw invalidOption(`command(): the options must be an object, not ${describeValue(options)}.`);
  const { binary, key } = options;
  const isKey = typeof key === 'string' || typeof key === 'number' || Buffer.isBuffer(key);
  if (!isKey && key !== undefined && key !== null)
    throw invalidOption(`command(): key must be a string, not ${describeValue(key)}.`);
  return { binary: Boolean(binary), key: isKey ? String(key) : undefined };
}
