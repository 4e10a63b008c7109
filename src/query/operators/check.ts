import type { CheckStep } from '../plan/steps';
import { withinHeap } from '../rows/heap-room';
import type { Match } from '../rows/match';
import { testerOf } from './confirm';
import { type Batches, Replan, type Run } from './operator';

const MOST_STALE_KEYS = 1000;

/** A later text query cannot find such an entity by its new words, unless it knows to test it. */
export function noteStale({ context: { staleKeys } }: Run, key: string): void {
  if (staleKeys.size < MOST_STALE_KEYS) staleKeys.add(key);
}

/** Starts the query over if a writer has taken away more of a batch than is tolerated, as others may be in its place. */
function refuseConflict(
  { tolerance }: CheckStep,
  { findings }: Run,
  lost: readonly string[],
  size: number,
): void {
  // A key that is lost twice is one that the index has wrong.
  const newly = lost.filter((key) => !findings.lost?.has(key));
  if (newly.length > tolerance * size)
    throw new Replan({
      conflicts: (findings.conflicts ?? 0) + 1,
      lost: new Set([...(findings.lost ?? []), ...lost]),
    });
}

/** Keeps the matches whose documents are there, and meet the filter. */
export async function* check(step: CheckStep, run: Run, input: Batches): Batches {
  const { predicate, ifStale, texts, wasMatch } = step;
  const test = predicate && testerOf(run, predicate);

  async function passing(matches: readonly Match[]): Promise<readonly Match[]> {
    const documents = matches.map(({ document }) => document).filter((document) => !!document);
    const stale = new Set(ifStale ? documents.filter((document) => document.hasStaleList(texts)) : []);
    if (!test && stale.size === 0) return matches.filter(({ document }) => document);
    const fresh = documents.filter((document) => !stale.has(document));
    const passed = test ? await test(fresh) : new Set(fresh.map(({ key }) => key));
    for (const { key } of stale) noteStale(run, key);
    if (stale.size > 0) for (const key of await testerOf(run, ifStale!)([...stale], true)) passed.add(key);
    return matches.filter(({ key }) => passed.has(key));
  }

  for await (const batch of input) {
    const isPlain = !test && !ifStale && batch.every(({ document }) => document);
    const parts = withinHeap(run.context.schema.name, batch);
    if (isPlain && Array.isArray(parts)) {
      yield batch;
      continue;
    }
    for await (const some of parts) {
      const kept = isPlain ? some : await passing(some);
      if (kept.length < some.length) {
        const stays = new Set(kept);
        const lost = some.filter((match) => !stays.has(match) && (wasMatch || !match.document));
        refuseConflict(
          step,
          run,
          lost.map(({ key }) => key),
          batch.length,
        );
      }
      yield kept;
    }
  }
}
