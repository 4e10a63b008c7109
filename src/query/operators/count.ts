import { keySearch } from '../commands/search-command';
import type { Request, StepOf } from '../plan/steps';
import { type Batches, gather, Replan, type Run } from './operator';
import { sendSearch } from './search';

export async function countMatches(run: Run, request: Request): Promise<number> {
  return (await sendSearch(run, keySearch(request))).total;
}

// eslint-disable-next-line require-yield
export async function* count(
  { request, excluded, replans }: StepOf<'count'>,
  run: Run,
  input: Batches,
): Batches {
  await gather(input);
  const [total, left] = await Promise.all([
    countMatches(run, request),
    excluded.length > 0 ? countMatches(run, { ...request, keys: excluded, onMainThread: false }) : 0,
  ]);
  if (replans) throw new Replan({ total });
  run.total = Math.max(0, total - left);
}
