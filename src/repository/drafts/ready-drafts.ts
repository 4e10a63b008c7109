import { peek } from '../../codec/accessors';
import { embedTexts } from '../../codec/embedder';
import { type EmbeddedField, markEmbeddings } from '../../codec/provenance';
import type { Sender } from '../../connection/connection';
import { ValidationError, type ValidationIssue } from '../../errors';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { WriteContext } from '../context';
import { constraintIssues } from './constraints';
import { dropOutdatedCopies, mayHoldCopies } from './copied-vectors';
import { type Draft, setChange } from './draft';
import { isWithin } from './instantiate';

/** class-validator's findings, less those on fields that are already refused or are not this write's to check. */
async function furtherIssues(
  { schema }: WriteContext,
  { instance, issues, mode, reembedded }: Draft,
): Promise<ValidationIssue[]> {
  const found = await constraintIssues(schema, instance, mode === 'update');
  if (found.length === 0) return found;
  const passedOver = [...issues.map(({ field }) => field), ...reembedded.map(({ property }) => property)];
  if (mode === 'update')
    passedOver.push(
      ...schema.fields.map(({ property }) => property).filter((property) => instance[property] === undefined),
    );
  return found.filter(({ field }) => !passedOver.some((outer) => isWithin(field, outer)));
}

export async function validateDraft(context: WriteContext, draft: Draft): Promise<void> {
  if (context.constrained) draft.issues.push(...(await furtherIssues(context, draft)));
  if (draft.issues.length > 0) throw new ValidationError(context.schema.name, draft.issues);
}

/** Gives a vector for each text, in their order. */
export type VectorSource = (
  context: WriteContext,
  field: EmbeddedField,
  texts: string[],
) => Promise<VectorInput[]>;

export const fromHook: VectorSource = ({ embed, schema }, field, texts) =>
  embedTexts(embed, schema, field, texts, 'document');

/** Makes the drafts' missing vectors, asking once a field. */
export async function embedDrafts(
  context: WriteContext,
  drafts: readonly Draft[],
  source = fromHook,
): Promise<void> {
  for (const field of context.embedded) {
    const waiting = drafts.filter(
      ({ reembedded, instance }) =>
        reembedded.includes(field) &&
        typeof instance[field.from] === 'string' &&
        !peek(instance, field.property),
    );
    if (waiting.length === 0) continue;
    const texts = waiting.map(({ instance }) => instance[field.from] as string);
    const vectors = await source(context, field, texts);
    waiting.forEach((draft, position) => {
      // Copied, as a hook may hand out one cached array for several texts.
      setChange(context, draft, field, vectors[position]?.slice());
      markEmbeddings(draft.instance, [field]);
    });
  }
}

export async function readyDraft(context: WriteContext, sender: Sender, draft: Draft): Promise<Draft> {
  if (mayHoldCopies(context, draft)) await dropOutdatedCopies(context, sender, draft);
  await validateDraft(context, draft);
  await embedDrafts(context, [draft]);
  return draft;
}
