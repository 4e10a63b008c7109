import { describeDifference, differences } from '../indexes/compare/differences';
import { describeCopies } from '../indexes/extend-index';
import { copyOf } from '../schema/copies';
import { derivationOf, recipeOf } from './documents/derivations';
import { attributeAt, type EntityDefinition, formerFields } from './documents/describe-fields';
import { describeRule, describeUnique, newlyUnique, rulesBeyond } from './documents/duplicates';
import { fieldChanges, knownAfter, knownAt, type KnownField } from './documents/field-changes';
import { describeForm, labelOf, propertyOf, type StoredField } from './documents/stored-field';
import { isWordList, withWordLists } from './documents/word-list-fields';
import type { KnownMigration } from './files/migration-source';
import { walk } from './steps';

/** What a new migration must do to one index and its documents. */
export interface IndexPlan {
  readonly name: string;
  readonly from: EntityDefinition | undefined;
  readonly to: EntityDefinition | undefined;
  readonly changes: readonly string[];
  /** Whether it only changes the index's copies, on which no answer depends. */
  readonly isOptional?: boolean;
  /** What it cannot do, and will count. */
  readonly warnings: readonly string[];
}

/** Every definition that each index has had since it was created, found by a dry run that needs no server. */
async function indexHistories(
  migrations: readonly KnownMigration[],
): Promise<Map<string, EntityDefinition[]>> {
  const histories = new Map<string, EntityDefinition[]>();
  for (const { name, load } of migrations) {
    for (const step of await walk(name, await load(), 'up')) {
      if (step.kind === 'dropIndex') histories.delete(step.name);
      if (step.kind !== 'applyIndex') continue;
      const { definition, options } = step;
      const applied = options.stored ? { ...definition, stored: options.stored } : definition;
      histories.set(definition.name, [...(histories.get(definition.name) ?? []), applied]);
    }
  }
  return histories;
}

function knownFields(history: readonly EntityDefinition[], wanted: readonly StoredField[]): KnownField[] {
  const last = history.at(-1)!;
  if (last.stored) return knownAfter([], withWordLists(last.stored));
  // Each save has written a required field that the index has had from the start.
  const isComplete = (field: StoredField): boolean =>
    !field.optional && history.every((definition) => attributeAt(definition, field));
  return wanted.flatMap((field): KnownField[] => {
    if (isWordList(field)) return field.words === 'none' ? [{ ...field, made: recipeOf(field) }] : [];
    const [former] = formerFields(last, [field]);
    if (former) return [{ ...former, made: isComplete(field) ? recipeOf(field) : undefined }];
    // Nothing tells whether a field outside the index is new, so only one that can be filled is taken to be.
    return field.kind === 'stored' || field.kind === 'nested' ? [field] : [];
  });
}

function documentPlan(
  history: readonly EntityDefinition[],
  to: EntityDefinition,
): Pick<IndexPlan, 'changes' | 'warnings'> {
  const stored = withWordLists(to.stored ?? []);
  const known = knownFields(history, stored);
  const { toFill, toCount, reformed, moved } = fieldChanges(known, stored);
  const unique = newlyUnique(known, history.at(-1), stored, to);
  const freed = rulesBeyond(known, stored).filter(({ fields }) =>
    fields.every((field) => knownAt(stored, field)),
  );
  const unindexed = (field: StoredField): boolean => !attributeAt(to, field);
  return {
    changes: [
      ...toFill.map((field) => derivationOf(field)!.describe(field)),
      ...toCount.filter(unindexed).map((field) => `require "${labelOf(field)}"`),
      ...unique.map(describeUnique),
      ...freed.map((rule) => `let ${describeRule(rule)} repeat`),
      ...reformed.map(
        ({ was, field }) => `read "${labelOf(field)}" as ${describeForm(field)}, not as ${describeForm(was)}`,
      ),
      ...moved
        .filter(({ field }) => unindexed(field))
        .map(
          ({ was, field }) =>
            `read ${propertyOf(field)} from "${labelOf(field)}", not from "${labelOf(was)}"`,
        ),
    ],
    warnings: [
      ...unique.map((rule) => `The run stops if two documents have the same ${describeRule(rule)}.`),
      ...toCount.map(
        (field) =>
          `"${labelOf(field)}" is required and has no constant default. The run says how many documents lack it; fill it with a rewrite.`,
      ),
      ...reformed.map(
        ({ field }) => `The run stops if a stored "${labelOf(field)}" would read as something else.`,
      ),
    ],
  };
}

function copyPlan(from: EntityDefinition, to: EntityDefinition): string[] {
  const copied = new Map(from.fields.map((field) => [field.name, copyOf(field, from.storage)?.name]));
  return describeCopies(
    to.fields.filter(
      (field) => ![undefined, copied.get(field.name)].includes(copyOf(field, to.storage)?.name),
    ),
    to.fields.filter(({ name, holdsValue }) => holdsValue === false && copied.get(name) !== undefined),
  );
}

function planFor(name: string, history: EntityDefinition[] = [], to?: EntityDefinition): IndexPlan {
  const from = history.at(-1);
  if (!from) return { name, from, to, changes: ['create the index'], warnings: [] };
  if (!to) return { name, from, to, changes: ['drop the index, and keep its documents'], warnings: [] };
  const { changes, warnings } = documentPlan(history, to);
  const ofIndex = differences(
    { ...from, stored: undefined } as EntityDefinition,
    { ...to, stored: undefined } as EntityDefinition,
  );
  const needed = [...ofIndex.map(describeDifference), ...changes];
  if (needed.length > 0) return { name, from, to, changes: needed, warnings };
  return { name, from, to, changes: copyPlan(from, to), warnings, isOptional: true };
}

/** What separates the last migration from the entities. Drops come last, so a renamed index leaves no gap. */
export async function planMigration(
  migrations: readonly KnownMigration[],
  definitions: readonly EntityDefinition[],
): Promise<IndexPlan[]> {
  const histories = await indexHistories(migrations);
  const after = new Map(definitions.map((definition) => [definition.name, definition]));
  return [...new Set([...after.keys(), ...histories.keys()])]
    .filter((name) => after.get(name)?.managed !== false)
    .map((name) => planFor(name, histories.get(name), after.get(name)))
    .filter(({ changes }) => changes.length > 0);
}
