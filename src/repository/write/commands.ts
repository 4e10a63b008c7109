import { formatNumber } from '../../codec/values/number';
import { dateToStored } from '../../codec/values/timestamp';
import { existsGuard, type Guard } from '../../connection/atomic';
import type { Step } from '../storage/storage';
import { expiryCommands } from './expiry';
import { startOf } from './reads';
import type { EntityState } from './state';
import { type Change, type PatchWrite, type WholeWrite, writesField } from './writes';

// The third stage: a change becomes guards and commands.

/** What a blind write takes for granted. */
function assumptions(change: Change): Guard[] {
  const { write, expectedVersion, firstStamps } = change;
  const { context, key, kind } = write;
  const { schema, storage, version } = context;
  const guards =
    kind === 'insert' || kind === 'update' || kind === 'expire' ? [existsGuard(key, kind !== 'insert')] : [];
  if (version && expectedVersion !== undefined)
    guards.push(storage.hasVersion(key, version, expectedVersion));
  if (write.kind !== 'update')
    return firstStamps.length > 0 ? guards.concat(storage.readable(key, firstStamps)) : guards;
  const added = write.addition?.field;
  const needed = schema.fields.filter(
    (field, at) =>
      field === version || (added ? field === added : !field.hidden && !writesField(change, field, at)),
  );
  return guards.concat(storage.readable(key, needed, added));
}

/** They hold while all that the entity's changes were worked out from is still so. */
export function guardsOf({ target: { context, key }, snapshot, watched, changes }: EntityState): Guard[] {
  if (snapshot === undefined) return assumptions(changes[0]!);
  if (snapshot === null) return [existsGuard(key, false)];
  return [existsGuard(key, true), ...context.storage.unchanged(key, snapshot, [...watched.values()])];
}

function valueCommands(
  { encoded, values, firstStamps, notes }: Change,
  write: WholeWrite | PatchWrite,
  isBlind: boolean,
): Step[] {
  const { context, key } = write;
  const { schema, storage, version } = context;
  const ttl = write.ttl === undefined && write.kind !== 'update' ? schema.ttl : write.ttl;
  const set = storage.write(key, encoded, write.kind === 'update');
  if (set.length === 0 && ttl !== undefined) set.push(storage.checkType(key));
  const early = firstStamps.flatMap((field) =>
    storage.setIfAbsent(key, field, formatNumber(dateToStored(field, values[field.property] as Date))),
  );
  // Without a vector, the early order is the slower one.
  const expiresEarly = typeof ttl === 'number' && schema.fields.some(({ kind }) => kind === 'vector');
  if (expiresEarly) early.push(...expiryCommands(context, key, ttl, true));
  const commands: Step[] = early.length > 0 ? storage.writeAfter(early, set) : set;
  for (const note of notes) commands.push(note);
  if (write.kind === 'update' && write.addition && isBlind) {
    const { field, amount } = write.addition;
    commands.unshift(...storage.add(key, field, amount, startOf(context, field)));
  }
  if (version && write.kind === 'update') commands.push(...storage.add(key, version, 1, 0));
  if (ttl !== undefined && !expiresEarly) commands.push(...expiryCommands(context, key, ttl, true));
  return commands;
}

export function commandsOf(change: Change, isBlind: boolean): Step[] {
  const { write } = change;
  const { context, key } = write;
  if (write.kind !== 'delete' && write.kind !== 'expire') return valueCommands(change, write, isBlind);
  const commands = write.kind === 'delete' ? [['DEL', key]] : expiryCommands(context, key, write.ttl, false);
  // These would take a key of any type.
  return isBlind ? [context.storage.checkType(key), ...commands] : commands;
}
