import { type IndexState, readIndexState } from '../index-state';
import { ifAllowed, ignoring } from '../jobs/failure';
import type { Namespaced } from '../jobs/namespaced';

// The engine lets FT.CREATE take an alias's name, and from then on the name leads to the new index.
// RedisVL's `create()` does that, since it looks for its index in FT._LIST, which shows no aliases.

/** The library's index whose alias is hidden by a real index of that name, if there is one. */
export function shadowedIndex(
  name: string,
  { serving, spare, recorded, replacing }: IndexState,
): string | undefined {
  if (serving?.name !== name || name in recorded || replacing) return undefined;
  return Object.keys(recorded).find((index) => spare.includes(index));
}

/** The same, for a user who may not be allowed to ask. */
export async function findShadowed(connection: Namespaced, name: string): Promise<string | undefined> {
  const state = await ifAllowed(ignoring('MIGRATION_FAILED', readIndexState(connection, name)));
  return state && shadowedIndex(name, state);
}

export function describeShadow(name: string, own: string): { effect: string; fix: string } {
  return {
    effect: `Another tool has created an index "${name}", which shadows the alias of that name for "${own}".`,
    fix:
      `Give that tool's index another name, and send FT.DROPINDEX ${name}, which keeps the documents. ` +
      `Or, to use its index, declare the entity with managed: false and drop "${own}".`,
  };
}

export function shadowMessage(name: string, own: string): string {
  const { effect, fix } = describeShadow(name, own);
  return `${effect} ${fix}`;
}
