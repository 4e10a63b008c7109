import { aggregate, groupOnServer } from '../operators/aggregate';
import { audit, spotCheck } from '../operators/audit';
import { check } from '../operators/check';
import { count } from '../operators/count';
import { cursor } from '../operators/cursor';
import { diversify } from '../operators/diversify';
import { fuse } from '../operators/fuse';
import { group } from '../operators/group';
import { load } from '../operators/load';
import { escapeTrap, listRange, measure, refill } from '../operators/neighbours';
import { type Batches, gather, type Operator, type Run } from '../operators/operator';
import { after, exclude, keys, skip, take, tally, unload } from '../operators/paging';
import { scan } from '../operators/scan';
import { findBound, search } from '../operators/search';
import { closeTie, sort } from '../operators/sort';
import type { Step } from '../plan/steps';

type Operators<Kinds extends Step['kind']> = { readonly [Kind in Kinds]: Operator<Kind> };

const SOURCES = {
  audit,
  count,
  findBound,
  listRange,
  search,
  aggregate,
  cursor,
  groupOnServer,
  scan,
  keys,
  fuse,
} satisfies Partial<Operators<Step['kind']>>;

const OPERATORS: Operators<Step['kind']> = {
  ...SOURCES,
  exclude,
  load,
  check,
  spotCheck,
  closeTie,
  sort,
  after,
  skip,
  take,
  tally,
  unload,
  group,
  measure,
  diversify,
  refill,
  escapeTrap,
};

const DONE = Promise.resolve({ done: true, value: undefined } as const);
const NOTHING: Batches = { [Symbol.asyncIterator]: () => ({ next: () => DONE }) };

async function* inTurn(first: Batches, second: Batches): Batches {
  await gather(first);
  yield* second;
}

/** Chains the steps' operators. Nothing runs until the last one is read. */
export function execute(steps: readonly Step[], run: Run): Batches {
  let batches = NOTHING;
  for (const step of steps) {
    const next = (OPERATORS[step.kind] as Operator<Step['kind']>)(step, run, batches);
    batches = batches !== NOTHING && step.kind in SOURCES ? inTurn(batches, next) : next;
  }
  return batches;
}
