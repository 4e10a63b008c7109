import { type Embed, embedTexts } from '../codec/embedder';
import { commandArguments } from '../connection/command-arguments';
import type { Argument, Reply } from '../connection/connection';
import { messageOf, MigrationError, OrmError } from '../errors';
import { oneOf, POSITIVE_INTEGER, rule, STRING } from '../options';
import type { EntitySchema, FieldOf } from '../schema/entity-schema';
import type { IndexDefinition } from '../schema/index-definition';
import { checkDefinition } from '../indexes/compare/check-definition';
import type { IndexStepOptions, Migration, MigrationContext } from './define-migration';
import { describeRule, uniqueRulesOf } from './documents/duplicates';
import { derivationOf } from './documents/derivations';
import { checkStoredFields } from './documents/stored-field';
import { failure } from '../indexes/jobs/failure';
import type { Direction } from './ledger';
import { APPLY_RULES, checkOptions } from '../indexes/jobs/options';
import { DROP_RULES, type DropIndexOptions } from '../indexes/remove-index';
import { checkRewrite, type AnyRewrite } from './rewrite/rewrite-options';

/** One call that a migration made on its context. */
export type Step =
  | { kind: 'applyIndex'; definition: IndexDefinition; options: IndexStepOptions }
  | { kind: 'dropIndex'; name: string; options: DropIndexOptions }
  | { kind: 'rewrite'; options: AnyRewrite }
  | { kind: 'command'; args: readonly Argument[]; key: string | undefined };

/** Carries out one step. `earlier` are those that came before it in the migration. */
export type Perform = (step: Step, earlier: readonly Step[]) => Promise<Reply>;

/** What a migration runs on, unless it is a dry run. */
export interface Performer {
  readonly perform: Perform;
  readonly embed: Embed | undefined;
  readonly keyPrefix: string;
}

const INDEX_STEP_RULES = { ...APPLY_RULES, stored: rule('a list of fields', Array.isArray) };
const EMBED_RULES = { entity: STRING, field: STRING, dims: POSITIVE_INTEGER, purpose: oneOf('document') };

function embedder(performer: Performer | undefined): MigrationContext['embed'] {
  return async (texts, about) => {
    checkOptions('embed', about, EMBED_RULES, ['entity', 'field', 'dims']);
    if (!performer || texts.length === 0) return [];
    const { entity: name, field: path, dims } = about;
    // The widest type: `setVector` checks each vector against the field that it goes into.
    const field = { path, label: `${name}.${path}`, dims, elementType: 'float64', metric: 'l2' };
    return embedTexts(
      performer.embed,
      { name } as EntitySchema,
      field as FieldOf<'vector'>,
      texts,
      'document',
    );
  };
}

/** A command's arguments are left out: they may be secrets or users' data. */
export function describeStep(step: Step): string {
  switch (step.kind) {
    case 'applyIndex': {
      const fills = (step.options.stored ?? []).flatMap(
        (field) => derivationOf(field)?.describe(field) ?? [],
      );
      const also = fills.length > 0 ? `, and where documents lack it ${fills.join(', ')}` : '';
      const unique = uniqueRulesOf(step.options.stored ?? []).map(
        (rule) => `, with ${describeRule(rule)} unique`,
      );
      return `apply the index "${step.definition.name}"${unique.join('')}${also}`;
    }
    case 'dropIndex':
      return `drop the index "${step.name}"${step.options.deleteDocuments ? ' and delete its documents' : ''}`;
    case 'rewrite':
      return `rewrite the documents under "${step.options.prefix}": ${step.options.name}`;
    case 'command':
      return `send ${String(step.args[0]).toUpperCase()}`;
  }
}

function checkStep(step: Step, earlier: readonly Step[]): void {
  if (step.kind === 'applyIndex') {
    checkDefinition(step.definition);
    checkOptions('applyIndex', step.options, INDEX_STEP_RULES);
    checkStoredFields(step.definition.name, step.definition.storage, step.options.stored ?? []);
  } else if (step.kind === 'dropIndex') {
    checkOptions('dropIndex', { ...step.options, name: step.name }, { ...DROP_RULES, name: STRING }, [
      'name',
    ]);
  } else if (step.kind === 'rewrite') {
    checkRewrite(step.options);
    if (earlier.some((other) => other.kind === 'rewrite' && other.options.name === step.options.name)) {
      throw failure(`Two rewrites are named "${step.options.name}". Give each a name of its own.`);
    }
  }
}

/** Calls a migration and hands each of its steps to the performer. Without one, it is a dry run. */
export async function walk(
  name: string,
  migration: Migration,
  direction: Direction,
  performer?: Performer,
): Promise<Step[]> {
  const perform = performer?.perform;
  const steps: Step[] = [];
  const started: Promise<unknown>[] = [];
  let busy = false;

  async function take(step: Step): Promise<void> {
    if (busy) throw failure('A step began before the one before it had ended. Await each step.');
    checkStep(step, steps);
    const earlier = [...steps];
    steps.push(step);
    busy = true;
    try {
      await perform?.(step, earlier);
    } finally {
      busy = false;
    }
  }

  /** A step that is not awaited, or whose error is caught, must still finish or fail the migration. */
  function track(step: Step): Promise<void> {
    const taken = take(step);
    started.push(taken);
    taken.catch(() => {});
    return taken;
  }

  const context: MigrationContext = {
    dryRun: !perform,
    embed: embedder(performer),
    keyPrefix: performer?.keyPrefix ?? '',
    applyIndex: (definition, options = {}) => track({ kind: 'applyIndex', definition, options }),
    dropIndex: (index, options = {}) => track({ kind: 'dropIndex', name: index, options }),
    rewrite: (options) => track({ kind: 'rewrite', options: options as AnyRewrite }),
    async command(args, { key } = {}) {
      const step: Step = { kind: 'command', args: commandArguments(args), key };
      // Those sent from inside a rewrite, perhaps one for each document, belong to that step.
      if (!busy) steps.push(step);
      return perform ? perform(step, steps) : null;
    },
  };

  try {
    await migration[direction]?.(context);
    for (const step of started) await step;
    return steps;
  } catch (cause) {
    await Promise.allSettled(started);
    const doing = `${direction === 'up' ? 'The' : 'Reverting the'} migration ${name} failed${perform ? '' : ' in a dry run'}`;
    const code =
      cause instanceof OrmError && cause.code === 'ENGINE_MISSING' ? cause.code : 'MIGRATION_FAILED';
    throw new MigrationError(code, `${doing}: ${messageOf(cause)}`, { cause });
  }
}
