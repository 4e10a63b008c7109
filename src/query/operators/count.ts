import { keySearch } from '../commands/search-command';
import type { Request, StepOf } from '../plan/steps';
import { type Batches, Replan, type Run } from './operator';
import { sendSearch } from './search';

export async function countMatches(run: Run, request: Request): Promise<number> {
  return (await sendSearch(run, keySearch(request))).total;
}

// eslint-disable-next-line require-yield
export async function* count({ request, excluded, replans }: StepOf<'count'>, run: Run): Batches {
  const counting = countMatches(run, request);
  const [total, left] =
    excluded.length === 0
      ? [await counting, 0]
      : await Promise.all([counting, countMatches(run, { ...request, keys: excluded, onMainThread: false })]);
  if (replans) throw new Replan({ total });
  run.total = Math.max(0, total - left);
}
