import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../../connection/connection';
import { describeAbsent } from '../../indexes/compare/absent-documents';
import type { IndexDefinition } from '../../schema/index-definition';
import type { FieldChanges, Redeclared } from './field-changes';
import { readDocuments } from './read-documents';
import type { DocumentSlots, Slot } from './slots';
import { describeForm, labelOf, propertyOf } from './stored-field';
import { Tally } from './tally';

/** A value, less what a change of declaration is meant to change: 5 is "5", and "a" is ["a"]. */
function meaning(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return meaning(Array.from(value as Int8Array));
  if (Array.isArray(value)) return value.length === 1 ? meaning(value[0]) : value.map(meaning);
  if (typeof value === 'number') return String(value);
  return value === '' ? [] : value;
}

/** A value that either declaration cannot read is an error when it is read, and so no silent change. */
function readsOtherwise(slot: Slot, { was, field }: Redeclared): boolean {
  try {
    return !slot.isEmpty && !isDeepStrictEqual(meaning(slot.read(was)), meaning(slot.read(field)));
  } catch {
    return false;
  }
}

/** Whether the property's value is still under its former name, so that a default would stand in for it. */
function isLeftBehind(document: DocumentSlots, { was, field }: Redeclared): boolean {
  return (
    document.of(was).some(({ isEmpty }) => !isEmpty) && document.of(field).every(({ isEmpty }) => isEmpty)
  );
}

/** Whether the property would get the value of the field whose name it has taken. */
function takesAnother(document: DocumentSlots, { was, field }: Redeclared): boolean {
  const [[before], [after]] = [document.of(was), document.of(field)];
  if (!before || !after || before.isEmpty || after.isEmpty) return false;
  try {
    return !isDeepStrictEqual(meaning(before.read(was)), meaning(after.read(field)));
  } catch {
    return false;
  }
}

interface Suspicion {
  readonly holds: (document: DocumentSlots) => boolean;
  readonly words: string;
}

function suspicions({ reformed, moved }: FieldChanges): Suspicion[] {
  const isSwapped = ({ field }: Redeclared): boolean =>
    moved.some(({ was }) => labelOf(was) === labelOf(field));
  const move = ({ was, field }: Redeclared): string =>
    `${propertyOf(field)} was stored as "${labelOf(was)}" and is now read from "${labelOf(field)}"`;
  return [
    ...reformed.map((change) => ({
      holds: (document: DocumentSlots) =>
        document.of(change.was).some((slot) => readsOtherwise(slot, change)),
      words: `"${labelOf(change.field)}" was stored as ${describeForm(change.was)} and is now declared as ${describeForm(change.field)}`,
    })),
    ...moved
      .filter(({ field }) => field.default !== undefined)
      .map((change) => ({
        holds: (document: DocumentSlots) => isLeftBehind(document, change),
        words: move(change),
      })),
    ...moved.filter(isSwapped).map((change) => ({
      holds: (document: DocumentSlots) => takesAnother(document, change),
      words: move(change),
    })),
  ];
}

/** The stored values that the new declaration would read as something else with no error, in words. */
export async function misreadings(
  connection: Connection,
  definition: IndexDefinition,
  changes: FieldChanges,
): Promise<string[]> {
  const suspected = suspicions(changes);
  if (suspected.length === 0) return [];
  const tally = new Tally<Suspicion>();
  for await (const document of readDocuments(connection, definition)) {
    tally.note(
      document.draft.key,
      suspected.filter(({ holds }) => holds(document)),
    );
    tally.endBatch();
  }
  return [...tally.totals].map(
    ([{ words }, found]) => `${words}, so ${describeAbsent(found)} would read as something else`,
  );
}
