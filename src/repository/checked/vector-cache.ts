import type { EmbeddedField } from '../../codec/provenance';
import { slices } from '../../slices';
import type { VectorInput } from '../../schema/declarations/property-types';
import { fromHook, type VectorSource } from '../drafts/ready-drafts';

/** Providers limit the texts in one request. */
const TEXTS_AT_ONCE = 128;

/** Finds vectors that are stored already, by their texts. */
export type StoredVectors = (
  field: EmbeddedField,
  texts: ReadonlySet<string>,
) => Promise<Map<string, VectorInput>>;

/** Embeds each text once. An embed hook is slow enough to lose every race, if each attempt had to wait for it. */
export function vectorCache({
  stored,
  atOnce = TEXTS_AT_ONCE,
}: { stored?: StoredVectors; atOnce?: number } = {}): VectorSource {
  const byField = new Map<EmbeddedField, Map<string, VectorInput>>();
  return async (context, field, texts) => {
    const known = byField.get(field) ?? new Map<string, VectorInput>();
    byField.set(field, known);
    const unknown = (): Set<string> => new Set(texts.filter((text) => !known.has(text)));
    if (stored && unknown().size > 0)
      for (const [text, vector] of await stored(field, unknown())) known.set(text, vector);
    for (const some of slices([...unknown()], atOnce))
      (await fromHook(context, field, some)).forEach((vector, at) => known.set(some[at]!, vector.slice()));
    return texts.map((text) => known.get(text)!);
  };
}
