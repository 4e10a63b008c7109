import type { Connection } from '../../connection/connection';
import type { Absent } from '../../indexes/compare/absent-documents';
import type { Job } from '../../indexes/index-steps';
import type { MigrationProgress } from '../../indexes/jobs/options';
import type { IndexDefinition } from '../../schema/index-definition';
import type { Draft } from '../rewrite/draft';
import { Rewrite } from '../rewrite/rewrite';
import { derivationOf, DERIVATIONS, type Materials } from './derivations';
import type { FieldChanges } from './field-changes';
import { readDocuments } from './read-documents';
import { DocumentSlots, type Slot } from './slots';
import type { StoredField } from './stored-field';
import { Tally } from './tally';

/** The documents that lack each field. */
export type Lacking = ReadonlyMap<StoredField, Absent>;

function dueSlots(document: DocumentSlots, field: StoredField, materials: Materials): Slot[] {
  return document.of(field).filter((slot) => derivationOf(field)?.isDue(slot, field, materials));
}

/** The fields that the document needs and does not have. */
function lacks(document: DocumentSlots, changes: FieldChanges, materials: Materials): StoredField[] {
  const isEmpty = (field: StoredField): boolean => document.of(field).some((slot) => slot.isEmpty);
  const leftBehind = changes.moved.filter(
    ({ was, field }) => isEmpty(field) && document.of(was).some((slot) => !slot.isEmpty),
  );
  const fields = [
    ...changes.toFill.filter(
      (field) => (!field.optional && isEmpty(field)) || dueSlots(document, field, materials).length > 0,
    ),
    ...changes.toCount.filter(isEmpty),
    ...leftBehind.map(({ field }) => field),
  ];
  return [...new Set(fields)];
}

export function needsPass({ toFill, toCount, moved }: FieldChanges): boolean {
  return toFill.length + toCount.length + moved.length > 0;
}

/** Counts what `fillDocuments` would meet, and writes nothing. */
export async function surveyDocuments(
  connection: Connection,
  definition: IndexDefinition,
  changes: FieldChanges,
  materials: Materials,
): Promise<{ due: Lacking; lacking: Lacking }> {
  const [due, lacking] = [new Tally<StoredField>(), new Tally<StoredField>()];
  for await (const document of needsPass(changes) ? readDocuments(connection, definition) : []) {
    const fields = lacks(document, changes, materials);
    const fillable = fields.filter((field) => dueSlots(document, field, materials).length > 0);
    due.note(document.draft.key, fillable);
    lacking.note(
      document.draft.key,
      fields.filter((field) => !fillable.includes(field)),
    );
    due.endBatch();
    lacking.endBatch();
  }
  return { due: due.totals, lacking: lacking.totals };
}

/**
 * Gives each document the values that can be made for it. A read gave the same default before, and a save
 * makes the same vector, so the version is left alone and no save fails because of this.
 */
export async function fillDocuments(
  job: Job,
  { name, prefix, storage }: IndexDefinition,
  changes: FieldChanges,
  materials: Materials,
): Promise<{ filled: number; lacking: Lacking }> {
  let tally = new Tally<StoredField>();
  let filled = 0;

  async function changeBatch(drafts: unknown[]): Promise<void> {
    const documents = drafts.map((draft) => new DocumentSlots(draft as Draft, storage));
    for (const derivation of DERIVATIONS.filter((other) => !other.obstacle?.(materials))) {
      for (const field of changes.toFill.filter((other) => derivationOf(other) === derivation)) {
        const slots = documents.flatMap((document) => dueSlots(document, field, materials));
        if (slots.length > 0) await derivation.fill(slots, field, materials);
      }
    }
    for (const document of documents) tally.note(document.draft.key, lacks(document, changes, materials));
  }

  function onProgress(progress: MigrationProgress): void {
    tally.endBatch();
    if (progress.kind === 'rewrite') filled = progress.changed;
    job.settings.onProgress(progress);
  }

  const reporting = { ...job, settings: { ...job.settings, onProgress } };
  const rewrite = new Rewrite(reporting, undefined, { name: `fill ${name}`, prefix, storage, changeBatch });
  await rewrite.run();
  // The former release writes behind the scan, and a pass that embeds can take hours.
  if (filled > 0) {
    tally = new Tally();
    await rewrite.run();
  }
  return { filled, lacking: tally.totals };
}
