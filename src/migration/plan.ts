import type { IndexDefinition } from '../schema/index-definition';
import { describeDifference, differences } from '../indexes/compare/differences';
import type { KnownMigration } from './files/migration-source';
import { walk } from './steps';

/** What a new migration must do to one index. */
export interface IndexPlan {
  readonly name: string;
  readonly from: IndexDefinition | undefined;
  readonly to: IndexDefinition | undefined;
  readonly changes: readonly string[];
}

/** The indexes that the migrations end with, found by a dry run that needs no server. */
async function indexesAfter(migrations: readonly KnownMigration[]): Promise<Map<string, IndexDefinition>> {
  const indexes = new Map<string, IndexDefinition>();
  for (const { name, load } of migrations) {
    for (const step of await walk(name, await load(), 'up')) {
      if (step.kind === 'applyIndex') indexes.set(step.definition.name, step.definition);
      if (step.kind === 'dropIndex') indexes.delete(step.name);
    }
  }
  return indexes;
}

function changesBetween(from: IndexDefinition | undefined, to: IndexDefinition | undefined): string[] {
  if (!from) return ['create the index'];
  return to ? differences(from, to).map(describeDifference) : ['drop the index, and keep its documents'];
}

/** What separates the last migration from the entities. Drops come last, so a renamed index leaves no gap. */
export async function planMigration(
  migrations: readonly KnownMigration[],
  definitions: readonly IndexDefinition[],
): Promise<IndexPlan[]> {
  const before = await indexesAfter(migrations);
  const after = new Map(definitions.map((definition) => [definition.name, definition]));
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((name) => {
      const [from, to] = [before.get(name), after.get(name)];
      return { name, from, to, changes: changesBetween(from, to) };
    })
    .filter(({ changes }) => changes.length > 0);
}
