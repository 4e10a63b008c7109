import { ServerError } from '../../errors';
import { aliasOf } from '../compare/canonical-definition';
import { indexNamesOn, type IndexState, readIndexState } from '../index-state';
import { ifAllowed, ignoring } from '../jobs/failure';
import type { Namespaced } from '../jobs/namespaced';
import { warn } from '../jobs/options';
import { findLiveIndex, type LiveIndex } from '../live-index';

// The engine lets FT.CREATE take an alias's name, and from then on the name leads to the new index.
// RedisVL's `create()` does that, since it looks for its index in FT._LIST, which shows no aliases.

/** How long an alias is trusted not to have been shadowed, in milliseconds. */
const TRUST_TIME = 2000;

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

/** Follows, for an open connection, whether one alias is shadowed. */
export class ShadowWatch {
  private nextLook = Infinity;
  private isShadowed = false;

  constructor(
    private readonly server: Namespaced,
    private readonly name: string,
  ) {}

  get isDue(): boolean {
    return performance.now() >= this.nextLook;
  }

  /** The index that the name stands for, and what to call it: the library's own, even if another now has the name. */
  async find(): Promise<{ live: LiveIndex | undefined; target: string }> {
    const { server, name } = this;
    const found = await findLiveIndex(server, name);
    const hidden = found?.name === name ? await findShadowed(server, name) : undefined;
    if (hidden && !this.isShadowed) warn({ kind: 'warning', message: shadowMessage(name, hidden) });
    this.isShadowed = hidden !== undefined;
    const live = hidden ? await findLiveIndex(server, hidden) : found;
    this.nextLook = live && aliasOf(live.name) === name ? performance.now() + TRUST_TIME : Infinity;
    return { live, target: hidden ?? name };
  }

  /** Never fails: it is sent beside a query, which reports whatever is wrong with the server. */
  async hasChanged(): Promise<boolean> {
    this.nextLook = performance.now() + TRUST_TIME;
    const names = await indexNamesOn(this.server).catch((error: unknown) => {
      if (error instanceof ServerError && error.reply.startsWith('NOPERM')) this.nextLook = Infinity;
    });
    return !!names && names.includes(this.name) !== this.isShadowed;
  }
}
