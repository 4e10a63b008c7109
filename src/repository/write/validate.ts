import { peek } from '../../codec/accessors';
import type { ValidationIssue } from '../../errors';
import { type Violation, violationsOf, type Wanted } from '../validation/constraints';
import { pathsAround, REQUIRED } from '../validation/issues';
import { WorkingCopy } from '../validation/working-copy';
import type { Draft } from './drafts';
import type { EntityState } from './state';
import type { Change } from './writes';

// Which constraints a write answers for: those of the fields that it writes, and any other that it breaks.

const topOf = ({ field }: ValidationIssue): string => field.split('.', 1)[0]!;

function wantedBy(
  { write, values, reembedded }: Change,
  draft: Draft,
  issues: readonly ValidationIssue[],
  state: EntityState,
): Wanted {
  const { schema, hookMade, hasLateHooks } = write.context;
  const hasAll =
    write.kind === 'update' && state.exists && write.issues.length === 0 && write.context.needsWhole;
  return (property, seesOthers) => {
    const field = schema.paths.get(property);
    if (!field)
      return write.kind !== 'update' || (seesOthers ? hasAll : peek(draft.entity, property) !== undefined);
    if (reembedded.some((one) => one === field)) return false;
    if (hasLateHooks && issues.some((issue) => issue.field === property && issue.message === REQUIRED))
      return false;
    // What a hook has made of a valid value, such as a hash, is no longer that value.
    if (hookMade.includes(field) && state.glance(field) !== undefined && !draft.isChanged(field))
      return false;
    if (write.kind !== 'update' || values[property] !== undefined) return true;
    return hasAll && seesOthers && (field.optional || state.glance(field) !== undefined);
  };
}

/** A constraint that the stored entity breaks already, on a field that stays, is not this write's to mend. */
async function withoutStanding(
  found: readonly Violation[],
  { write, values }: Change,
  draft: Draft,
  state: EntityState,
): Promise<Violation[]> {
  const { schema } = write.context;
  const stays = (property: string): boolean => {
    const field = schema.paths.get(property);
    if (write.kind === 'update') return values[property] === undefined;
    return field !== undefined && !draft.isChanged(field);
  };
  const staying = new Set(found.map(topOf).filter(stays));
  if (staying.size === 0) return [...found];
  const before = await violationsOf(schema, new WorkingCopy(schema, write.id, state).entity, (property) =>
    staying.has(property),
  );
  return found.filter(
    (one) => !before.some(({ field, constraint }) => field === one.field && constraint === one.constraint),
  );
}

/** What the constraints have against a change, besides `issues`. It gives a promise only where it has to wait. */
export function constraintIssues(
  change: Change,
  draft: Draft,
  issues: readonly ValidationIssue[],
  state: EntityState,
): ValidationIssue[] | Promise<ValidationIssue[]> {
  const { kind, context } = change.write;
  const { schema } = context;
  const found = violationsOf(schema, draft.entity, wantedBy(change, draft, issues, state));
  if (Array.isArray(found) && found.length === 0) return found;
  const refused = new Set(issues.map(({ field }) => field));
  const keepsStored = kind === 'update' || (kind !== 'insert' && context.hasLateHooks);
  return Promise.resolve(found).then(async (all) => {
    const fresh = all.filter(({ field }) => !pathsAround(field).some((path) => refused.has(path)));
    const own =
      keepsStored && state.isInScope(context) ? await withoutStanding(fresh, change, draft, state) : fresh;
    return own.map(({ field, message }) => ({ field, message }));
  });
}
