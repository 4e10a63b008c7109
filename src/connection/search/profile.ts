import type { Reply } from '../sender';
import { errorKindIn } from './error-kinds';
import { isName, valueNamed } from './search-reply';

// What FT.PROFILE says of a query. Its layout differs by version and topology, so values are found by name.

function valuesNamed(reply: Reply | undefined, name: string): Reply[] {
  if (!Array.isArray(reply)) return [];
  return reply.flatMap((item, at) =>
    isName(item, name) ? [reply[at + 1] ?? null] : valuesNamed(item, name),
  );
}

export function profileWarnings(profile: Reply | undefined): string[] {
  return valuesNamed(profile, 'Warning').flat().map(String).filter(errorKindIn);
}

export function askedNoShard(profile: Reply | undefined): boolean {
  return valuesNamed(profile, 'Shards').some((shards) => Array.isArray(shards) && shards.length === 0);
}

/** The longest that any shard took, in milliseconds. Infinite where the profile does not say. */
export function profiledTime(profile: Reply | undefined): number {
  const times = valuesNamed(profile, 'Total profile time').map((time) => Number(String(time)));
  return times.length > 0 ? Math.max(...times) : Infinity;
}

/** Whether every row that reached a loader also left it. A worker's loader drops one that is being saved. */
export function loadedEveryRow(profile: Reply | undefined): boolean {
  const chains = valuesNamed(profile, 'Result processors profile') as Reply[][][];
  const rowsOut = (stage: Reply[] = []): number => Number(String(valueNamed(stage, 'Results processed')));
  const isWhole = (stage: Reply[], at: number, chain: Reply[][]): boolean =>
    !String(valueNamed(stage, 'Type')).includes('Loader') || rowsOut(stage) === rowsOut(chain[at - 1]);
  return chains.length > 0 && chains.every((chain) => chain.every(isWhole));
}
