import type { IndexDefinition } from '../../schema/index-definition';
import { aliasOf } from '../compare/canonical-definition';
import { isLikeRedisVl } from '../compare/index-fit';
import type { IndexState } from '../index-state';
import type { Job } from '../index-steps';
import { failure } from '../jobs/failure';
import type { Namespaced } from '../jobs/namespaced';
import type { ApplyIndexOptions } from '../jobs/options';
import { losses } from '../compare/losses';
import { describeOverlap, END_THE_OVERLAP, findOverlaps, namesakes } from './overlaps';
import { besideName } from '../compare/ownership';

/** Each overlap that forbids the definition, in words. */
export async function overlapProblems(
  connection: Namespaced,
  definition: IndexDefinition,
  { serving }: IndexState,
): Promise<string[]> {
  const { name, prefix } = definition;
  const suffix = besideName({ name: '', prefix });
  const entity = name.endsWith(suffix) ? name.slice(0, -suffix.length) : name;
  const found = await findOverlaps(connection, definition, namesakes(entity, serving?.name));
  // An index that already serves the narrower prefix gives right answers, and stopping it would mend nothing.
  const isThere = serving?.prefixes.includes(prefix);
  return found.filter(({ inside }) => inside || !isThere).map((other) => describeOverlap(definition, other));
}

export async function refuseOverlaps(
  connection: Namespaced,
  definition: IndexDefinition,
  state: IndexState,
  { allowOverlap }: ApplyIndexOptions,
): Promise<void> {
  const [problem] = allowOverlap ? [] : await overlapProblems(connection, definition, state);
  if (problem) throw failure(`${problem} ${END_THE_OVERLAP}`);
}

/** Stops the replacement of another tool's index that has more than the entity's, or that the tool would make again. */
export async function refuseLosses(
  { connection, settings }: Job,
  definition: IndexDefinition,
  { serving }: IndexState,
  { allowRejected }: ApplyIndexOptions,
  changes: readonly string[],
): Promise<void> {
  if (!serving || aliasOf(serving.name) === definition.name) return;
  const lost = await losses(connection, serving, definition);
  const { name } = definition;
  const problems = [
    ...(lost.length > 0 ? [`Replacing another tool's index "${name}" loses ${lost.join(', ')}.`] : []),
    ...(isLikeRedisVl(serving, definition)
      ? [
          `The index "${name}" looks like RedisVL's, which that would create again in place of an alias, ` +
            `and the entity needs another (${changes.join('; ')}).`,
        ]
      : []),
  ];
  if (problems.length === 0) return;
  if (allowRejected) return settings.onProgress({ kind: 'warning', message: problems.join(' ') });
  throw failure(
    `${problems.join(' ')} It was left as it is. To use it, give the entity managed: false. For an index of your own ` +
      'beside it, give the entity another name and the same prefix. To replace it all the same, pass allowRejected ' +
      'to applyIndex or synchronize, or --allow-rejected to schema:sync.',
  );
}
