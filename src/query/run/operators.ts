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
import type { Batches, Operator, Run } from '../operators/operator';
import { after, exclude, keys, skip, take, tally, unload } from '../operators/paging';
import { scan } from '../operators/scan';
import { findBound, search } from '../operators/search';
import { closeTie, sort } from '../operators/sort';
import type { Step } from '../plan/steps';

const OPERATORS: { readonly [Kind in Step['kind']]: Operator<Kind> } = {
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

/** Chains the steps' operators. Nothing runs until the last one is read. */
export function execute(steps: readonly Step[], run: Run): Batches {
  let batches = NOTHING;
  for (const step of steps) batches = (OPERATORS[step.kind] as Operator<Step['kind']>)(step, run, batches);
  return batches;
}
