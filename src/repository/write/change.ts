import { giveNulls } from '../../codec/instance';
import { ValidationError, type ValidationIssue } from '../../errors';
import { bareDraft, type Draft, runCallback, storedDraft, wholeDraft } from './drafts';
import { encodeChange } from './encode';
import { notFound, refuseConflicts } from './refusals';
import type { EntityState } from './state';
import { constraintIssues } from './validate';
import { reuseVectors } from './vectors';
import { REQUIRED } from '../validation/issues';
import { type Change, emptyChange, type PatchWrite, type WholeWrite, type Write } from './writes';

// The second stage: a write is worked out on what is known of its entity. Hooks and constraints run here, once.

function refuse({ context: { schema } }: Write, issues: readonly ValidationIssue[], cause?: unknown): void {
  if (issues.length > 0)
    throw Object.assign(new ValidationError(schema.name, issues), cause ? { cause } : {});
}

/** Whether the input is refused whatever is stored. A hook may yet mend a whole entity, though not its id. */
export function isHopeless(write: Write): boolean {
  return write.kind === 'update' ? write.issues.length > 0 : write.id === '' && 'given' in write;
}

function refuseOtherId(write: Write, { entity }: Draft, by: string): void {
  const { idProperty } = write.context.schema;
  if (entity[idProperty] !== write.id)
    refuse(write, [{ field: idProperty, message: `cannot be changed by ${by}` }]);
}

async function runHooks(
  write: WholeWrite | PatchWrite,
  draft: Draft,
  state: EntityState,
  afterValidation: boolean,
): Promise<void> {
  const { schema, nullable } = write.context;
  for (const hook of schema.hooks) {
    if (
      hook.afterValidation !== afterValidation ||
      hook.when?.some((field) => draft.isChanged(field)) === false
    )
      continue;
    try {
      giveNulls(
        draft.entity,
        write.kind === 'update' ? nullable.filter((field) => draft.isChanged(field)) : nullable,
      );
      await (draft.entity[hook.method] as () => unknown)();
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      // A hook is written for valid values, and trips over others before they are refused.
      const { values, issues } = draft.collect();
      const change = encodeChange(write, values, issues, state);
      refuse(
        write,
        afterValidation ? issues : issues.concat(await constraintIssues(change, draft, issues, state)),
        error,
      );
      throw error;
    }
    refuseOtherId(write, draft, 'a @BeforeSave method');
  }
}

function draftOf(write: WholeWrite | PatchWrite, state: EntityState): Draft {
  const { context } = write;
  const isThere = state.isInScope(context);
  if (write.kind !== 'update') return wholeDraft(write, state, isThere && write.kind !== 'insert');
  if (isHopeless(write) || !(context.needsWhole || write.callback)) return bareDraft(write, state, isThere);
  if (!isThere) throw notFound(write);
  return storedDraft(write, state);
}

/** What an upsert with `merge` is, now that it is known whether its entity exists. */
function merged(write: WholeWrite | PatchWrite, state: EntityState): WholeWrite | PatchWrite {
  if (write.kind === 'update' || !write.merged || !state.isInScope(write.context)) return write;
  return { ...write.merged, id: write.id, key: write.key, isMerge: true, original: write.original };
}

/**
 * Works a write out, and throws whatever would make it fail. Gives nothing for a write that has no entity to act on.
 * Up to its first hook or async constraint it runs at once, so a blind write has its values as they were at the call.
 */
export async function changeOf(given: Write, state: EntityState): Promise<Change | undefined> {
  if (given.kind === 'watch') return undefined;
  if (given.kind === 'delete' || given.kind === 'expire')
    return state.isBlind || state.isInScope(given.context) ? emptyChange(given) : undefined;
  const write = merged(given, state);
  const { schema, constrained } = write.context;
  const runsHooks = schema.hooks.length > 0 && !isHopeless(write);
  const hasLateHooks = runsHooks && write.context.hasLateHooks;

  const draft = draftOf(write, state);
  if (write.kind === 'update' && write.callback) {
    await runCallback(write, draft);
    refuseOtherId(write, draft, 'modify');
  }
  if (runsHooks) await runHooks(write, draft, state, false);

  let { values, issues } = draft.collect();
  let change = encodeChange(write, values, issues, state);
  const found = constrained ? constraintIssues(change, draft, issues, state) : [];
  // A hook that is still to run may fill a required field.
  if (hasLateHooks) issues = issues.filter(({ message }) => message !== REQUIRED);
  refuse(write, issues.concat(found instanceof Promise ? await found : found));

  if (hasLateHooks) {
    await runHooks(write, draft, state, true);
    ({ values, issues } = draft.collect());
    change = encodeChange(write, values, issues, state);
    refuse(write, issues);
  }
  if (state.isBlind) return change;
  refuseConflicts(change, state);
  refuse(write, reuseVectors(change, state));
  return change;
}
