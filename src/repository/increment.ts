import { defaultOf } from '../codec/instance';
import { runAtomically } from '../connection/atomic';
import type { Argument } from '../connection/connection';
import { ServerError, ValidationError } from '../errors';
import { describeValue } from '../options';
import { type FieldSchema, isMultiValued } from '../schema/entity-schema';
import { commitOne } from './checked/commit';
import { checksPatch, type PatchWrite, targetOf } from './checked/write';
import { untilUncontended } from './contention';
import type { WriteContext } from './context';
import { constrainedProperties } from './drafts/constraints';
import { draftPatch } from './drafts/draft';
import { validateDraft } from './drafts/ready-drafts';
import { changeCommands, existsGuard, notFound } from './write-draft';

/** What an absent number counts as: what a read gives for it, or else 0. */
function startOf({ schema }: WriteContext, field: FieldSchema): number {
  const value = defaultOf(schema, field);
  return typeof value === 'number' ? value : 0;
}

async function readNumber(
  { connection, storage }: WriteContext,
  key: string,
  field: FieldSchema,
): Promise<{ reply: Argument | null; value: number | undefined }> {
  const reply = (await connection.send(storage.readField(key, field), {
    key,
    binary: storage.binary,
  })) as Argument | null;
  return { reply, value: storage.decodeField(key, field, reply) as number | undefined };
}

async function addInServer(
  context: WriteContext,
  id: string,
  field: FieldSchema,
  amount: number,
  start: number,
): Promise<number> {
  const { connection, storage } = context;
  const draft = draftPatch(context, id, {});
  const { key } = draft;
  const commands = [
    ...storage.add(key, field, amount, start),
    ...changeCommands(context, draft, undefined),
    storage.readField(key, field),
  ];
  const outcome = await runAtomically(
    connection,
    { keys: [key], guards: [existsGuard(key, true)], commands },
    storage.binary,
  ).catch(async (error: unknown) => {
    // If the stored value is no number, reading it says so with the key and the field.
    if (error instanceof ServerError && error.code === 'SERVER_ERROR') await readNumber(context, key, field);
    throw error;
  });
  if (!outcome.applied) throw notFound(context, id);
  return storage.decodeField(key, field, outcome.replies.at(-1) ?? null) as number;
}

/** Gives undefined when another writer changed the number first. */
async function compareAndAdd(
  context: WriteContext,
  id: string,
  key: string,
  field: FieldSchema,
  amount: number,
): Promise<number | undefined> {
  const { connection, storage } = context;
  const { reply, value = startOf(context, field) } = await readNumber(context, key, field);
  if (reply === null && (await connection.send(['EXISTS', key], { key })) === 0) throw notFound(context, id);
  const draft = draftPatch(context, id, { [field.property]: value + amount });
  await validateDraft(context, draft);
  const guards = [existsGuard(key, true), { read: storage.readField(key, field), expect: [reply] }];
  const { applied } = await runAtomically(connection, {
    keys: [key],
    guards,
    commands: changeCommands(context, draft, undefined),
  });
  return applied ? value + amount : undefined;
}

export function incrementWrite(
  context: WriteContext,
  id: string,
  property: string,
  amount: number,
): PatchWrite & Required<Pick<PatchWrite, 'addition'>> {
  const { schema } = context;
  const target = targetOf(context, id);
  const field = schema.fields.find((candidate) => candidate.property === property);
  const refuse = (message: string): ValidationError =>
    new ValidationError(schema.name, [{ field: String(property), message }]);
  if (field?.kind !== 'numeric' || isMultiValued(field))
    throw refuse('is not a @Numeric field of the entity, so it cannot be incremented');
  if (!Number.isFinite(amount))
    throw refuse(
      `must be incremented by a finite number${field.secret ? '' : `, not ${describeValue(amount)}`}`,
    );
  return {
    ...target,
    kind: 'update',
    ttl: undefined,
    patch: {},
    addition: { field, amount },
    readsBack: false,
  };
}

export async function increment(
  context: WriteContext,
  id: string,
  property: string,
  amount: number,
): Promise<number> {
  const { schema } = context;
  const write = incrementWrite(context, id, property, amount);
  const {
    key,
    addition: { field },
  } = write;
  if (checksPatch(context, { [property]: amount }))
    return (await commitOne(write)).plan[0]?.after.values?.[property] as number;
  // The server cannot run constraints, and its sums of fractions differ from JavaScript's.
  const start = startOf(context, field);
  const whole = Number.isSafeInteger(amount) && amount !== 0 && Number.isSafeInteger(start);
  if (whole && !constrainedProperties(schema).has(property))
    return addInServer(context, id, field, amount, start);
  return context.turns.run(key, () =>
    untilUncontended(`Incrementing ${field.label}`, () => compareAndAdd(context, id, key, field, amount)),
  );
}
