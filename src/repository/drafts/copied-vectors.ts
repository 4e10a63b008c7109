import { createHash } from 'node:crypto';
import { peek } from '../../codec/accessors';
import type { EmbeddedField } from '../../codec/provenance';
import { vectorToBytes } from '../../codec/values/vector';
import type { Sender } from '../../connection/connection';
import { OrmError } from '../../errors';
import type { Values } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { WriteContext } from '../context';
import { type Draft, reembed } from './draft';

// An entity that went out as JSON comes back with a copy of its vector, which only the stored entity can
// tell from a new one. A form that is sent again still holds that copy after it was replaced, so the
// document keeps a digest of the last few that were.

const NOTE = '__outdated';
const REMEMBERED = 8;
const DIGEST = /[0-9a-f]{16}/g;

function digestOf(field: EmbeddedField, vector: unknown): string {
  const bytes = vectorToBytes(vector as VectorInput, field.elementType);
  return createHash('sha256').update(field.storedName).update(bytes).digest('hex').slice(0, 16);
}

async function readStored(
  { storage }: WriteContext,
  sender: Sender,
  { key, id }: Draft,
): Promise<[Values | null, string[]]> {
  try {
    const [entity, note] = await Promise.all([
      sender.send(storage.read(key), { key, binary: storage.binary }),
      sender.send(storage.note(key, NOTE).read, { key }),
    ]);
    return [storage.decode(key, id, entity), String(note).match(DIGEST) ?? []];
  } catch (error) {
    // The write mends the one and reports the other.
    if (error instanceof OrmError && ['CORRUPT_VALUE', 'WRONG_TYPE'].includes(error.code)) return [null, []];
    throw error;
  }
}

/** Leaves to the embed hook each vector that was stored for another text than the draft's. */
export async function dropOutdatedCopies(context: WriteContext, sender: Sender, draft: Draft): Promise<void> {
  const [stored, outdated] = await readStored(context, sender, draft);
  if (!stored) return;
  const replaced: string[] = [];
  for (const field of draft.untraced) {
    const given = digestOf(field, draft.instance[field.property]);
    const current = peek(stored, field.property);
    if (current && digestOf(field, current) === given) {
      if ((draft.instance[field.from] ?? null) === (peek(stored, field.from) ?? null)) continue;
      replaced.push(given);
    } else if (!outdated.includes(given)) continue;
    reembed(context, draft, field);
  }
  if (replaced.length === 0) return;
  const digests = [...new Set([...replaced, ...outdated])].slice(0, REMEMBERED * context.embedded.length);
  draft.notes.push(context.storage.note(draft.key, NOTE).write(digests.join(' ')));
}

/** Without a hook every vector is the caller's own, and nothing needs to be read. */
export function mayHoldCopies({ embed }: WriteContext, { untraced, issues }: Draft): boolean {
  return embed !== undefined && untraced.length > 0 && issues.length === 0;
}
