import type { Embed } from '../codec/embedder';
import { applyIndex } from '../indexes/apply-index';
import { builtName } from '../indexes/compare/canonical-definition';
import type { Job } from '../indexes/index-steps';
import { indexNames } from '../indexes/index-state';
import { besideName, servingName } from '../indexes/compare/ownership';
import { inNamespace, startOf } from '../schema/namespace';
import { entityTask } from './entity-task';
import type { KnownMigration } from './files/migration-source';
import { History } from './history';
import type { Direction, Ledger } from './ledger';
import { findLiveIndex } from '../indexes/live-index';
import { removeIndex, type DropTarget } from '../indexes/remove-index';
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
  readonly known: readonly KnownMigration[];
}

/** Runs a migration's steps on the server, skipping those that an earlier attempt finished. */
export function performer(run: Run, migration: string, direction: Direction): Performer {
  const { job, ledger, embed, known } = run;
  const { connection, settings, lease } = job;
  const { namespace } = connection;
  const keyPrefix = startOf(namespace);

  const history = new History(known, migration, direction);

  async function dropTarget(own: string, earlier: readonly Step[]): Promise<DropTarget> {
    const name = keyPrefix + own;
    const isShared = (await indexNames(connection)).some((index) =>
      index.startsWith(besideName({ name, prefix: '' })),
    );
    const prefix = isShared ? (await history.prefixes(own, earlier)).at(-1) : undefined;
    return prefix === undefined ? name : { name, prefix: keyPrefix + prefix };
  }

  async function isLost({ definition }: Extract<Step, { kind: 'applyIndex' }>): Promise<boolean> {
    return !(await findLiveIndex(
      connection,
      await servingName(connection, inNamespace(namespace, definition)),
    ));
  }

  const perform: Perform = async (step, earlier) => {
    if (step.kind === 'command') {
      await lease.confirm();
      return connection.send(step.args, { key: step.key });
    }
    const label = labelOf(step);
    const id = `${label} #${earlier.filter((other) => labelOf(other) === label).length + 1}`;
    if (ledger.hasFinished(id) && !(step.kind === 'applyIndex' && (await isLost(step)))) return null;

    if (step.kind === 'applyIndex') {
      const { stored, ...options } = step.options;
      const { definition } = step;
      // A list of stored fields asks for the strict check.
      const converts = stored ? undefined : () => history.rewrites(definition);
      const task = entityTask({ ...definition, stored }, namespace, {
        ...options,
        embed,
        converts,
        once: true,
      });
      const hadPrefix = async (prefix: string): Promise<boolean> =>
        (await history.prefixes(definition.name, earlier)).some((own) => keyPrefix + own === prefix);
      await applyIndex(connection, { ...task, hadPrefix }, settings, lease);
    } else if (step.kind === 'dropIndex') {
      await removeIndex(connection, await dropTarget(step.name, earlier), settings, step.options, lease);
    } else {
      await ledger.note(migration, direction);
      await new Rewrite(job, ledger.name, { ...step.options, prefix: keyPrefix + step.options.prefix }).run();
    }
    await ledger.note(migration, direction, id);
    return null;
  };
  return { perform, embed, keyPrefix };
}
