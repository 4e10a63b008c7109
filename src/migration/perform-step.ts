import { applyIndex } from '../indexes/apply-index';
import { builtName } from '../indexes/compare/canonical-definition';
import type { Job } from '../indexes/index-steps';
import type { Direction, Ledger } from './ledger';
import { findLiveIndex } from '../indexes/live-index';
import { removeIndex } from '../indexes/remove-index';
import { Rewrite } from './rewrite/rewrite';
import type { Perform, Step } from './steps';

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

/** Runs a migration's steps on the server, skipping those that an earlier attempt finished. */
export function performer(job: Job, ledger: Ledger, migration: string, direction: Direction): Perform {
  const { connection, settings, lease } = job;
  return async (step, earlier) => {
    if (step.kind === 'command') {
      await lease.confirm();
      return connection.send(step.args, { key: step.key });
    }
    const label = labelOf(step);
    const id = `${label} #${earlier.filter((other) => labelOf(other) === label).length + 1}`;
    const lostSince = async (): Promise<boolean> =>
      step.kind === 'applyIndex' && !(await findLiveIndex(connection, step.definition.name));
    if (ledger.hasFinished(id) && !(await lostSince())) return null;

    if (step.kind === 'applyIndex') {
      await applyIndex(connection, step.definition, settings, step.options, lease);
    } else if (step.kind === 'dropIndex') {
      await removeIndex(connection, step.name, settings, step.options, lease);
    } else {
      await ledger.note(migration, direction);
      await new Rewrite(job, ledger.name, step.options).run();
    }
    await ledger.note(migration, direction, id);
    return null;
  };
}
