import { isDeepStrictEqual } from 'node:util';
import { peek } from '../codec/accessors';
import { clearProperty } from '../codec/instance';
import type { Argument, Reply, Sender } from '../connection/connection';
import { OrmError } from '../errors';
import { isFilledIn, type Values } from '../schema/entity-schema';
import { untilUncontended } from './contention';
import type { WriteContext } from './context';
import { type Draft, draftPatch } from './drafts/draft';
import type { Ttl } from './expiry';
import { keyFor } from './ids';
import { readyDraft } from './drafts/ready-drafts';
import { notFound, Overtaken, writeDraft } from './write-draft';

// A setter may change other fields, and a getter may be worked out from them. So a class that has either
// is patched as its own code would do it: on the stored entity, and never on a blank one.

/** Applies the patch, and gives what its fields now hold together with the others that it changed. */
function effectsOf({ schema }: WriteContext, entity: Values, patch: Values): Values {
  const others = schema.fields.filter((field) => !(field.property in patch) && !isFilledIn(field));
  const textOf = (property: string): string => JSON.stringify(peek(entity, property) ?? null);
  const before = others.map(({ property }) => textOf(property));
  for (const [property, value] of Object.entries(patch)) {
    if (value === null) clearProperty(entity, property);
    else entity[property] = value;
  }
  const changed = others
    .map(({ property }) => property)
    .filter((property, i) => textOf(property) !== before[i]);
  return Object.fromEntries(
    [...Object.keys(patch), ...changed].map((property) => [
      property,
      patch[property] === null ? null : (peek(entity, property) ?? null),
    ]),
  );
}

function changesFor(
  context: WriteContext,
  key: string,
  id: string,
  reply: Reply,
  patch: Values | ((entity: Values) => Values),
): Values {
  let entity: Values | null;
  try {
    entity = context.storage.decode(key, id, reply);
  } catch (error) {
    // The patch may be what mends it.
    if (!(error instanceof OrmError) || typeof patch === 'function') throw error;
    const effects = effectsOf(context, new context.schema.type(), patch);
    return Object.fromEntries(Object.keys(patch).map((property) => [property, effects[property]]));
  }
  if (!entity) throw notFound(context, id);
  return effectsOf(context, entity, typeof patch === 'function' ? patch(entity) : patch);
}

/** Updates an entity whose class has accessors, by compare-and-set, and gives it as saved. */
export function updateThroughSetters(
  context: WriteContext,
  sender: Sender,
  id: string,
  patch: Values | ((entity: Values) => Values),
  ttl: Ttl,
): Promise<Values> {
  const { schema, storage, turns } = context;
  const key = keyFor(schema, id);
  const read = storage.readAsStored(key);
  let ready: { changes: Values; draft: Draft } | undefined;
  const attempt = async (): Promise<Values | undefined> => {
    const options = { key, binary: storage.binary };
    // In this order, a write that falls between the two reads fails the guard.
    const seen = await sender.send(read, options);
    const whole = storage.read(key);
    const reply = isDeepStrictEqual(whole, read) ? seen : await sender.send(whole, options);
    const changes = changesFor(context, key, id, reply, patch);
    // An embed hook is slow enough to lose every race, so a draft that still fits is sent again.
    if (!ready || !isDeepStrictEqual(changes, ready.changes))
      ready = { changes, draft: await readyDraft(context, sender, draftPatch(context, id, changes)) };
    const basis = { read, expect: [seen].flat() as (Argument | null)[] };
    return writeDraft(context, sender, { ...ready.draft, basis }, ttl).catch((error: unknown) => {
      if (error instanceof Overtaken) return undefined;
      throw error;
    });
  };
  return turns.run(key, () => untilUncontended(`Updating ${schema.name} "${id}"`, attempt));
}

/** Sends a draft that is ready, and gives the entity as saved. */
export function sendDraft(context: WriteContext, sender: Sender, draft: Draft, ttl: Ttl): Promise<Values> {
  return draft.unapplied
    ? updateThroughSetters(context, sender, draft.id, draft.unapplied, ttl)
    : writeDraft(context, sender, draft, ttl);
}
