import { peek } from '../../codec/accessors';
import { clearProperty } from '../../codec/instance';
import { markEmbeddings } from '../../codec/provenance';
import { ConflictError, ValidationError } from '../../errors';
import { fieldOutside } from '../../query/spec/scope';
import { type FieldSchema, isFilledIn, type Values } from '../../schema/entity-schema';
import type { VectorInput } from '../../schema/declarations/property-types';
import type { WriteContext } from '../context';
import { dropOutdatedCopies, mayHoldCopies } from '../drafts/copied-vectors';
import { type Draft, draftEntity, draftPatch } from '../drafts/draft';
import { validateDraft } from '../drafts/ready-drafts';
import { alreadyExists, notFound, staleVersion } from '../write-draft';
import { copyEntity, instanceWith, isSame } from './copies';
import { effectsOf, runHooks } from './own-code';
import { INTACT, isInScope, type State } from './snapshot';
import { isPartlyHidden, type PatchWrite, runsOwnCode, type WholeWrite, type Write } from './write';

/** A write that takes effect. A save or a patch has its draft. */
export interface Change {
  readonly write: Write;
  readonly draft?: Draft;
}

/** What the change leaves of the entity. A vector that is yet to be made is absent. */
export function stateAfter(before: State, { write, draft }: Change): State {
  if (!draft) return write.kind === 'delete' ? { values: null, corrupt: INTACT } : before;
  const { schema, version } = write.context;
  const { changes, instance, mode } = draft;
  const made: FieldSchema[] = [...draft.reembedded, ...draft.firstStamps];
  const values = { ...before.values };
  schema.fields.forEach((field, at) => {
    if (changes[at] === null) values[field.property] = undefined;
    else if (changes[at] !== undefined || made.includes(field))
      values[field.property] = peek(instance, field.property);
  });
  if (version && mode === 'update') values[version.property] = Number(values[version.property]) + 1;
  return { values, corrupt: INTACT };
}

function refuseCorrupt({ corrupt }: State, fields: readonly FieldSchema[]): void {
  for (const { property } of fields) if (corrupt.has(property)) throw corrupt.get(property);
}

async function draftOfPatch(write: PatchWrite, state: State): Promise<Draft> {
  const { context, id, addition } = write;
  if (!state.values || !isInScope(context, state)) throw notFound(context, id);
  const patch = { ...write.patch };
  if (addition) {
    const { field, amount } = addition;
    refuseCorrupt(state, [field]);
    patch[field.property] = Number(state.values[field.property] ?? 0) + amount;
  }
  return draftPatch(context, id, runsOwnCode(context) ? await effectsOf(write, state.values, patch) : patch);
}

/** An instance gets its new version only when all is applied, so a second save of it still has the old one. */
function versionOf(write: WholeWrite, property: string, state: State, earlier: readonly Change[]): unknown {
  if (write.kind === 'upsert') return state.values?.[property];
  const given = peek(write.given, property);
  const last = earlier.findLast(({ write: other }) => 'entity' in other && other.entity === write.entity);
  const isRepeated = last && peek((last.write as WholeWrite).given, property) === given;
  return isRepeated ? last.draft?.instance[property] : given;
}

async function draftOfWhole(write: WholeWrite, state: State, earlier: readonly Change[]): Promise<Draft> {
  const { context, id, kind } = write;
  const { schema, version } = context;
  const stored = state.values;
  if (stored && !isInScope(context, state))
    throw new ConflictError(
      'ALREADY_EXISTS',
      `The id "${id}" of ${schema.name} is taken outside this scope.`,
    );
  if (stored && kind === 'insert') throw alreadyExists(context, id);
  refuseCorrupt(state, write.lacking);

  const entity = copyEntity(schema, write.given);
  const set = (property: string, value: unknown): void => {
    if (value === undefined) clearProperty(entity, property);
    else entity[property] = value;
  };
  // A vector that is made from a text is kept with that text, further on.
  const kept = write.lacking.filter((field) => !isFilledIn(field));
  if (stored && kept.length > 0) {
    const copy = instanceWith(context, id, stored);
    for (const { property } of kept) set(property, peek(copy, property));
  }
  if (version) set(version.property, versionOf(write, version.property, state, earlier));
  await runHooks(context, entity);

  const draft = draftEntity(context, entity, kind === 'insert' ? kind : 'save');
  draft.issues.unshift(...write.lost);
  for (const field of kept) {
    const value = stored?.[field.property];
    if (value !== undefined && isSame(field, value, peek(draft.instance, field.property)))
      draft.changes[schema.fields.indexOf(field)] = undefined;
  }
  for (const { property } of draft.firstStamps)
    draft.instance[property] = stored?.[property] ?? draft.instance[property];
  return draft;
}

/** Leaves a stored vector as it is where its text has not changed. */
function keepVectors(context: WriteContext, draft: Draft, stored: Values, always: boolean): void {
  for (const field of draft.reembedded) {
    const { property, from } = field;
    const isUnchanged = (peek(draft.instance, from) ?? null) === (stored[from] ?? null);
    if (!stored[property] || !isUnchanged || !(always || isPartlyHidden(context, field))) continue;
    draft.instance[property] = (stored[property] as VectorInput).slice();
    draft.changes[context.schema.fields.indexOf(field)] = undefined;
    markEmbeddings(draft.instance, [field]);
  }
}

/**
 * Works a write out on what is known of its entity, and throws whatever would make it fail. Gives nothing for
 * a write that has no entity to act on.
 */
export async function changeOf(
  write: Write,
  state: State,
  earlier: readonly Change[],
  keepsVectors: boolean,
): Promise<Change | undefined> {
  const { context } = write;
  const { schema, version, scope } = context;
  if (write.kind === 'delete' || write.kind === 'expire')
    return isInScope(context, state) ? { write } : undefined;

  const draft = await (write.kind === 'update'
    ? draftOfPatch(write, state)
    : draftOfWhole(write, state, earlier));
  if (state.values) {
    if (mayHoldCopies(context, draft)) await dropOutdatedCopies(context, context.connection, draft);
    keepVectors(context, draft, state.values, keepsVectors);
  }
  await validateDraft(context, draft);
  const remade: readonly FieldSchema[] = draft.reembedded;
  refuseCorrupt(
    state,
    schema.fields.filter((field, at) => draft.changes[at] === undefined && !remade.includes(field)),
  );
  if (version && draft.expectedVersion !== undefined) {
    if (write.kind !== 'upsert') refuseCorrupt(state, [version]);
    const stored = state.values?.[version.property] ?? 0;
    if (stored !== draft.expectedVersion) throw staleVersion(context, draft, stored);
  }
  const change = { write, draft };
  const outside = scope && fieldOutside(scope, stateAfter(state, change).values ?? {});
  if (outside) {
    const message =
      'must keep the value that it has in the scope; to change it, use the repository without that scope';
    throw new ValidationError(schema.name, [{ field: outside.property, message }]);
  }
  return change;
}
