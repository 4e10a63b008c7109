import { clearProperty, giveNulls } from '../codec/instance';
import { formatNumber } from '../codec/values/number';
import { dateToStored } from '../codec/values/timestamp';
import { type Guard, runAtomically } from '../connection/atomic';
import type { Argument, Reply, Sender } from '../connection/connection';
import { ConflictError, NotFoundError } from '../errors';
import type { FieldSchema, Values } from '../schema/entity-schema';
import type { WriteContext } from './context';
import type { Draft } from './drafts/draft';
import { expiryCommands, type Ttl } from './expiry';
import { renewLists } from './renew-lists';
import type { Command, Step } from './storage';

export function notFound({ schema }: WriteContext, id: string): NotFoundError {
  return new NotFoundError(
    `${schema.name} has no entity with the id "${id}". To create one, use save or insert.`,
  );
}

export function alreadyExists({ schema }: WriteContext, id: string): ConflictError {
  return new ConflictError(
    'ALREADY_EXISTS',
    `${schema.name} already has an entity with the id "${id}". To replace it, use save.`,
  );
}

export function staleVersion(
  { schema }: WriteContext,
  { id, expectedVersion }: Draft,
  stored: unknown,
): ConflictError {
  const state = stored === 0 ? 'has been deleted' : `is at version ${String(stored)}`;
  const basis = expectedVersion === 0 ? 'has no version' : `is based on version ${expectedVersion}`;
  return new ConflictError(
    'STALE_VERSION',
    `${schema.name} "${id}" ${state}, but this write ${basis}. Read it and redo the change.`,
  );
}

export function existsGuard(key: string, exists: boolean): Guard {
  return { read: ['EXISTS', key], expect: [exists ? '1' : '0'] };
}

/** The commands that make the draft's changes, those that the library adds included. */
export function changeCommands(context: WriteContext, draft: Draft, given: Ttl): Step[] {
  const { schema, storage, version } = context;
  const { key, instance } = draft;
  const ttl = given === undefined && draft.mode !== 'update' ? schema.ttl : given;
  const write = storage.write(key, draft.changes);
  if (write.length === 0 && ttl !== undefined) write.push(storage.checkType(key));
  const early = draft.firstStamps.flatMap((field) =>
    storage.setIfAbsent(key, field, formatNumber(dateToStored(field, instance[field.property] as Date))),
  );
  // Without a vector, the early order is the slower one.
  const expiresEarly = typeof ttl === 'number' && schema.fields.some(({ kind }) => kind === 'vector');
  if (expiresEarly) early.push(...expiryCommands(context, key, ttl, true));
  const commands: Step[] = early.length > 0 ? storage.writeAfter(early, write) : write;
  commands.push(...draft.notes);
  if (version && draft.mode === 'update') commands.push(...storage.add(key, version, 1, 0));
  if (ttl !== undefined && !expiresEarly) commands.push(...expiryCommands(context, key, ttl, true));
  return commands;
}

/** The reply that a stored version most likely gives. */
function versionReply({ schema }: WriteContext, version: number): Argument | null {
  if (version === 0) return null;
  return schema.storage === 'json' ? `[${version}]` : String(version);
}

/** Runs the commands under the draft's guards, and gives their replies. */
async function runGuarded(
  context: WriteContext,
  sender: Sender,
  draft: Draft,
  commands: readonly Step[],
  spelling?: Argument | null,
): Promise<Reply[]> {
  const { storage, version } = context;
  const { id, key, mode, expectedVersion } = draft;
  const guards = mode === 'save' ? [] : [existsGuard(key, mode === 'update')];
  const versionGuard = guards.length;
  if (version && expectedVersion !== undefined) {
    guards.push({
      read: storage.readField(key, version),
      expect: [spelling === undefined ? versionReply(context, expectedVersion) : spelling],
    });
  }

  const outcome = await runAtomically(sender, { keys: [key], guards, commands }, storage.binary);
  if (outcome.applied) return outcome.replies;
  if (!version || outcome.guard !== versionGuard) {
    if (mode === 'update') throw notFound(context, id);
    await sender.send(storage.checkType(key), { key });
    throw alreadyExists(context, id);
  }
  const stored = storage.decodeField(key, version, outcome.found);
  // The right version in another spelling, as in a document from before the class had one.
  if (stored === expectedVersion)
    return runGuarded(context, sender, draft, commands, outcome.found as Argument | null);
  throw staleVersion(context, draft, stored);
}

function withNulls(entity: Values, nullable: readonly FieldSchema[]): Values {
  giveNulls(entity, nullable);
  return entity;
}

/** The saved entity. The caller's own instance gets only what the library made: it may have been edited since. */
export function savedEntity(
  { schema, version, stamps, nullable }: WriteContext,
  { instance, original, reembedded }: Draft,
): Values {
  if (!original || Object.isFrozen(original)) return withNulls(instance, nullable);
  original[schema.idProperty] = instance[schema.idProperty];
  for (const { property } of [...(version ? [version] : []), ...stamps, ...reembedded]) {
    if (instance[property] === undefined) clearProperty(original, property);
    else original[property] = instance[property];
  }
  return withNulls(original, nullable);
}

async function writeGuarded(
  context: WriteContext,
  sender: Sender,
  draft: Draft,
  commands: Step[],
): Promise<Values> {
  const { storage, visible } = context;
  const { id, key, firstStamps } = draft;
  if (draft.mode === 'update') {
    const replies = await runGuarded(context, sender, draft, [...commands, visible.read(key)]);
    const entity = visible.decode(key, id, replies.at(-1) ?? null);
    if (!entity) throw notFound(context, id);
    return entity;
  }
  const replies = await runGuarded(context, sender, draft, [
    ...commands,
    ...firstStamps.map((field) => storage.readField(key, field)),
  ]);
  firstStamps.forEach((field, position) => {
    draft.instance[field.property] = storage.decodeField(
      key,
      field,
      replies[commands.length + position] ?? null,
    );
  });
  return savedEntity(context, draft);
}

/**
 * Keeps the save of texts that need no word list to one command. Only a document that was there can hold the list
 * of a former text, and until that is removed, queries know it for stale.
 */
async function writePlainTexts(
  context: WriteContext,
  sender: Sender,
  draft: Draft,
  set: Command,
  read: Command,
): Promise<Values> {
  const { connection, lastSave, storage } = context;
  const { key } = draft;
  const look = (through: Sender): Promise<Reply> => through.send(read, { key });
  const setting = sender.send(set, { key });
  const [reply, early] = lastSave.overwrote ? await Promise.all([setting, look(sender)]) : [await setting];
  lastSave.overwrote = storage.mayHaveOverwritten(set, reply);
  if (lastSave.overwrote && storage.showsLists(early ?? (await look(connection))))
    await renewLists(context, key);
  return savedEntity(context, draft);
}

/** Sends the draft as one atomic step, at once, and gives the entity as saved. */
export function writeDraft(context: WriteContext, sender: Sender, draft: Draft, ttl: Ttl): Promise<Values> {
  const commands = changeCommands(context, draft, ttl);
  const unguarded =
    draft.mode === 'save' && draft.expectedVersion === undefined && draft.firstStamps.length === 0;
  const look =
    unguarded &&
    commands.length > 1 &&
    commands.every(Array.isArray) &&
    context.storage.lookForLists(commands as Command[]);
  if (look) return writePlainTexts(context, sender, draft, commands[0] as Command, look);
  if (!unguarded || commands.length > 1) return writeGuarded(context, sender, draft, commands);
  return sender.send(commands[0] as Command, { key: draft.key }).then(() => savedEntity(context, draft));
}
