import type { Embed } from '../codec/embedder';
import { applyIndex } from '../indexes/apply-index';
import { builtName } from '../indexes/compare/canonical-definition';
import type { Job } from '../indexes/index-steps';
import { indexTask } from './documents/index-task';
import type { Direction, Ledger } from './ledger';
import { findLiveIndex } from '../indexes/live-index';
import { removeIndex } from '../indexes/remove-index';
import { Rewrite } from './rewrite/rewrite';
import type { Perform, Performer, Step } from './steps';

/** What the ledger calls a step. It does not depend on position, so a failed migration can be corrected. */
function labelOf(step: Step): string {
  switch (step.kind) {
    case 'applyIndex':
      return `apply ${builtName(step.definition)}`;
    case 'dropIndex':
      return `drop ${step.name}`;
    case 'rewrite':
      return `rewrite ${step.options.name}`;
    case 'command':
      return 'command';
  }
}

/** What the migrations of one run share. */
export interface Run {
  readonly job: Job;
  readonly ledger: Ledger;
  readonly embed: Embed | undefined;
  /** The prefixes whose documents have been rewritten since their index was last applied. */
  readonly rewritten: Set<string>;
}

/** Runs a migration's steps on the server, skipping those that an earlier attempt finished. */
export function performer(
  { job, ledger, embed, rewritten }: Run,
  migration: string,
  direction: Direction,
): Performer {
  const { connection, settings, lease } = job;
  const perform: Perform = async (step, earlier) => {
    if (step.kind === 'command') {
      await lease.confirm();
      return connection.send(step.args, { key: step.key });
    }
    if (step.kind === 'rewrite') rewritten.add(step.options.prefix);
    const converted = step.kind === 'applyIndex' && rewritten.delete(step.definition.prefix);
    const label = labelOf(step);
    const id = `${label} #${earlier.filter((other) => labelOf(other) === label).length + 1}`;
    const lostSince = async (): Promise<boolean> =>
      step.kind === 'applyIndex' && !(await findLiveIndex(connection, step.definition.name));
    if (ledger.hasFinished(id) && !(await lostSince())) return null;

    if (step.kind === 'applyIndex') {
      const { stored, ...options } = step.options;
      // Whoever rewrites documents and then changes their index by hand has converted them.
      options.allowReinterpretation ??= converted && !stored;
      const task = indexTask({ ...step.definition, stored }, { ...options, embed, once: true });
      await applyIndex(connection, task, settings, lease);
    } else if (step.kind === 'dropIndex') {
      await removeIndex(connection, step.name, settings, step.options, lease);
    } else {
      await ledger.note(migration, direction);
      await new Rewrite(job, ledger.name, step.options).run();
    }
    await ledger.note(migration, direction, id);
    return null;
  };
  return { perform, embed };
}
