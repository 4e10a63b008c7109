import type { IndexDefinition } from '../schema/index-definition';
import type { KnownMigration } from './files/migration-source';
import type { Direction } from './ledger';
import { walk, type Step } from './steps';

/** A migration that cannot be run dry tells nothing. */
async function stepsOf(files: readonly KnownMigration[], direction: Direction): Promise<Step[]> {
  const steps: Step[] = [];
  for (const { name, load } of files)
    steps.push(...(await walk(name, await load(), direction).catch(() => [])));
  return steps;
}

/** What the files say of an index, for the few decisions that the server's state leaves open. */
export class History {
  private readonly past: readonly KnownMigration[];
  private readonly current: readonly KnownMigration[];

  constructor(
    known: readonly KnownMigration[],
    running: string,
    private readonly direction: Direction,
  ) {
    const position = known.findIndex(({ name }) => name === running);
    this.past = known.slice(0, direction === 'down' ? position + 1 : position);
    this.current = known.slice(position, position + 1);
  }

  /** The prefixes that an index has been given so far, which tell it from a neighbour's of the same name. */
  async prefixes(name: string, earlier: readonly Step[]): Promise<string[]> {
    return [...(await stepsOf(this.past, 'up')), ...earlier].flatMap((step) =>
      step.kind === 'applyIndex' && step.definition.name === name ? step.definition.prefix : [],
    );
  }

  /** Whether its documents are rewritten in this migration, or were since the index was last applied. */
  async rewrites({ name, prefix }: IndexDefinition): Promise<boolean> {
    const past = this.direction === 'up' ? await stepsOf(this.past, 'up') : [];
    const applied = past.findLastIndex((step) => step.kind === 'applyIndex' && step.definition.name === name);
    return [...past.slice(applied + 1), ...(await stepsOf(this.current, this.direction))].some(
      (step) => step.kind === 'rewrite' && step.options.prefix === prefix,
    );
  }
}
