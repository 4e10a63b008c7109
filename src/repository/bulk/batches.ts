import type { Values } from '../../schema/entity-schema';
import { entityOf } from '../checked/apply';
import { commitEach } from '../checked/commit';
import { draftPlans, embedPlans, type Plan, valuesOf } from '../checked/plan';
import { vectorCache } from '../checked/vector-cache';
import type { Write } from '../checked/write';
import type { WriteContext } from '../context';
import { dropOutdatedCopies, mayHoldCopies } from '../drafts/copied-vectors';
import type { Draft } from '../drafts/draft';
import { embedDrafts, validateDraft } from '../drafts/ready-drafts';
import type { Ttl } from '../expiry';
import { writeDraft } from '../write-draft';

/** Enough for async constraints to overlap. With more, class-validator's garbage outlives young collections. */
const VALIDATED_TOGETHER = 16;

/** Items of a `saveMany` that are made ready together, and then sent together. */
export interface Batch {
  readonly items: readonly { readonly id: string; readonly key: string }[];
  /** Whether it is worked out from what is stored. */
  readonly isChecked: boolean;
  /** Reports an item that cannot be saved, and then the batch must not be sent. */
  ready(fail: (position: number, error: unknown) => void): Promise<void>;
  send(): Promise<PromiseSettledResult<Values>[]>;
}

/** Gives whether all succeeded. */
function reportFailures(
  results: readonly PromiseSettledResult<unknown>[],
  fail: (position: number, error: unknown) => void,
): boolean {
  results.forEach((result, at) => result.status === 'rejected' && fail(at, result.reason));
  return results.every(({ status }) => status === 'fulfilled');
}

export function plainBatch(context: WriteContext, drafts: readonly Draft[], ttl: Ttl): Batch {
  const { connection } = context;
  return {
    items: drafts,
    isChecked: false,
    async ready(fail) {
      const copied = drafts.filter((draft) => mayHoldCopies(context, draft));
      if (copied.length > 0)
        await connection.pipeline((sender) =>
          Promise.all(copied.map((draft) => dropOutdatedCopies(context, sender, draft))),
        );
      const suspects =
        context.constrained || drafts.some(({ issues }) => issues.length > 0) ? drafts.length : 0;
      for (let from = 0; from < suspects; from += VALIDATED_TOGETHER) {
        const results = await Promise.allSettled(
          drafts.slice(from, from + VALIDATED_TOGETHER).map((draft) => validateDraft(context, draft)),
        );
        if (!reportFailures(results, (at, error) => fail(from + at, error))) return;
      }
      await embedDrafts(context, drafts);
    },
    send: () =>
      connection.pipeline((sender) =>
        Promise.allSettled(drafts.map((draft) => writeDraft(context, sender, draft, ttl))),
      ),
  };
}

function checkedBatch(writes: readonly Write[]): Batch {
  const groups = writes.map((write) => [write]);
  const session = { keepsVectors: false, vectors: vectorCache({ atOnce: writes.length }) };
  let plans: Plan[] = [];
  return {
    items: writes,
    isChecked: true,
    async ready(fail) {
      const results = await draftPlans(groups, session);
      if (!reportFailures(results, fail)) return;
      plans = valuesOf(results);
      await embedPlans(plans, session);
    },
    async send() {
      const results = await commitEach(groups, plans, session);
      return results.map((result, at) =>
        result.status === 'rejected' ? result : { ...result, value: entityOf(result.value, writes[at]!) },
      );
    },
  };
}

/** An id that comes again starts a new batch, since its second write depends on the first. */
export function* checkedBatches(writes: readonly Write[]): Generator<Batch> {
  const run = new Map<string, Write>();
  for (const write of writes) {
    if (run.has(write.key)) {
      yield checkedBatch([...run.values()]);
      run.clear();
    }
    run.set(write.key, write);
  }
  if (run.size > 0) yield checkedBatch([...run.values()]);
}
