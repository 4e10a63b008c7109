import { createHash } from 'node:crypto';
import { peek } from '../../codec/accessors';
import { embedTexts } from '../../codec/embedder';
import { type EmbeddedField, markEmbeddings } from '../../codec/provenance';
import { vectorToBytes } from '../../codec/values/vector';
import type { ValidationIssue } from '../../errors';
import type { VectorInput } from '../../schema/declarations/property-types';
import { slices } from '../../slices';
import type { WriteContext } from '../context';
import { keepField, reembed, setField } from './encode';
import { isPartlyHidden, mayBeCopy } from './reads';
import type { EntityState } from './state';
import type { Change } from './writes';

// Keeps each vector true to its text, with as few calls of the embed hook as can be.

const NOTE = '__outdated';
const REMEMBERED = 8;
const DIGEST = /[0-9a-f]{16}/g;
/** Providers limit the texts in one request. */
const TEXTS_AT_ONCE = 128;

function digestOf(field: EmbeddedField, vector: unknown): string {
  const bytes = vectorToBytes(vector as VectorInput, field.elementType);
  return createHash('sha256').update(field.storedName).update(bytes).digest('hex').slice(0, 16);
}

function keepsText({ write, values }: Change, field: EmbeddedField, state: EntityState): boolean {
  return (
    (peek(values, field.from) ?? null) ===
    (state.readable(write.context.schema.paths.get(field.from)!) ?? null)
  );
}

/**
 * An entity that went out as JSON comes back with a copy of its vector, which only the stored entity can tell from a
 * new one. A form that is sent again still holds that copy after it was replaced, so the document keeps a digest of
 * the last few that were.
 */
function dropOutdatedCopies(change: Change, state: EntityState, issues: ValidationIssue[]): void {
  const { context, key, kind } = change.write;
  const hasText = ({ from }: EmbeddedField): boolean => kind !== 'update' || from in change.values;
  const untraced = context.embedded.filter(
    (field) => hasText(field) && mayBeCopy(context, field, change.values),
  );
  if (untraced.length === 0) return;
  const outdated: string[] = String(state.snapshot?.member(NOTE)).match(DIGEST) ?? [];
  const replaced: string[] = [];
  for (const field of untraced) {
    const given = digestOf(field, change.values[field.property]);
    const stored = state.glance(field);
    if (stored && digestOf(field, stored) === given) {
      if (keepsText(change, field, state)) continue;
      replaced.push(given);
    } else if (!outdated.includes(given)) continue;
    reembed(change, field, issues);
  }
  if (replaced.length === 0) return;
  const digests = [...new Set([...replaced, ...outdated])].slice(0, REMEMBERED * context.embedded.length);
  change.notes.push(context.storage.note(key, NOTE, digests.join(' ')));
}

/** Leaves a stored vector as it is where its text has not changed, and drops a copy of it where that has. */
export function reuseVectors(change: Change, state: EntityState): ValidationIssue[] {
  const { write } = change;
  const issues: ValidationIssue[] = [];
  if (!state.exists || !('keepsVectors' in write)) return issues;
  dropOutdatedCopies(change, state, issues);
  for (const field of change.reembedded) {
    if (!(write.keepsVectors || isPartlyHidden(write.context, field)) || !keepsText(change, field, state))
      continue;
    const stored = state.readable(field) as VectorInput | undefined;
    if (!stored) continue;
    keepField(change, field, stored.slice());
    markEmbeddings(change.values, [field]);
  }
  return issues;
}

/** Finds vectors that are stored already, by their texts. */
export type StoredVectors = (
  field: EmbeddedField,
  texts: ReadonlySet<string>,
) => Promise<Map<string, VectorInput>>;

/** Embeds each text of one call once. A hook is slow enough to lose every race, if each attempt had to wait for it. */
export class Embeddings {
  #known: Map<EmbeddedField, Map<string, VectorInput>> | undefined;

  constructor(private readonly options: { atOnce?: number; stored?: StoredVectors } = {}) {}

  /** Makes the vectors that the changes lack, asking once a field. */
  async fill(changes: readonly Change[]): Promise<void> {
    for (const field of new Set(changes.flatMap(({ reembedded }) => reembedded))) {
      const waiting = changes.filter(
        ({ reembedded, values }) =>
          reembedded.includes(field) &&
          typeof peek(values, field.from) === 'string' &&
          !peek(values, field.property),
      );
      if (waiting.length === 0) continue;
      const texts = waiting.map(({ values }) => values[field.from] as string);
      const vectors = await this.#vectorsOf(waiting[0]!.write.context, field, texts);
      waiting.forEach((change, at) => {
        setField(change, field, vectors.get(texts[at]!)!.slice());
        markEmbeddings(change.values, [field]);
      });
    }
  }

  async #vectorsOf(
    { embed, schema }: WriteContext,
    field: EmbeddedField,
    texts: readonly string[],
  ): Promise<Map<string, VectorInput>> {
    const known = this.#known?.get(field) ?? new Map<string, VectorInput>();
    (this.#known ??= new Map()).set(field, known);
    const unknown = (): Set<string> => new Set(texts.filter((text) => !known.has(text)));
    const { stored, atOnce = TEXTS_AT_ONCE } = this.options;
    if (stored && unknown().size > 0)
      for (const [text, vector] of await stored(field, unknown())) known.set(text, vector);
    // Copied, as a hook may hand out one array again and again.
    for (const some of slices([...unknown()], atOnce))
      (await embedTexts(embed, schema, field, some, 'document')).forEach((vector, at) =>
        known.set(some[at]!, vector.slice()),
      );
    return known;
  }
}
