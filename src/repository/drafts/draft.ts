import { hideAccessor, shadow } from '../../codec/accessors';
import { reasonOf } from '../../codec/bad-value';
import { clearProperty, giveNulls } from '../../codec/instance';
import { wasNull } from '../../codec/json/leftovers';
import { prepareField, prepareFields } from '../../codec/prepared-field';
import { type EmbeddedField, embeddingOrigin, projectedFields } from '../../codec/provenance';
import { checkId } from '../../codec/values/string';
import { ValidationError, type ValidationIssue } from '../../errors';
import { describeValue, isObject } from '../../options';
import {
  type FieldOf,
  type FieldSchema,
  isAbsent,
  isFilledIn,
  type Values,
} from '../../schema/entity-schema';
import { refuse } from '../call-arguments';
import type { WriteContext } from '../context';
import { idFor, keyFor } from '../ids';
import type { Changes, Command } from '../storage';
import { checkedValue, instantiate, isInstanceOf, REQUIRED, UNDECLARED } from './instantiate';

/** One entity's write, from its input to its commands. Values are encoded at once: a caller may reuse its arrays. */
export interface Draft {
  readonly mode: 'save' | 'insert' | 'update';
  readonly id: string;
  readonly key: string;
  /** What class-validator sees. In an update it holds the patch alone. */
  readonly instance: Values;
  /** The caller's own instance, which gets the id and the version. */
  readonly original: Values | undefined;
  readonly changes: Changes;
  readonly issues: ValidationIssue[];
  /** The version that must be stored, where 0 is none. */
  expectedVersion: number | undefined;
  /** Creation times that only a new document gets. */
  readonly firstStamps: FieldOf<'timestamp'>[];
  /** Vectors that the embed hook must make, or that go because their text has. */
  readonly reembedded: EmbeddedField[];
  /** Vectors that came with their text, and may be the caller's own or a copy of the stored one. */
  readonly untraced: EmbeddedField[];
  /** Commands that keep the library's own notes in the document. */
  readonly notes: Command[];
}

export function checkInput({ schema }: WriteContext, input: unknown, what: string): Values {
  if (isObject(input)) return input;
  throw new ValidationError(schema.name, [
    { field: what, message: `must be an object, not ${describeValue(input)}` },
  ]);
}

export function setChange(
  { schema, storage }: WriteContext,
  draft: Draft,
  field: FieldSchema,
  value: unknown,
): void {
  draft.instance[field.property] = value;
  draft.changes[schema.fields.indexOf(field)] = storage.encode(prepareField(field), value);
}

function encodeChanges({ schema, storage }: WriteContext, { instance, changes, issues, mode }: Draft): void {
  if (issues.length > 0) return;
  const fields = prepareFields(schema);
  for (let i = 0; i < fields.length; i++) {
    const prepared = fields[i]!;
    const value = instance[prepared.property];
    try {
      if (value === undefined && mode === 'update') changes[i] = undefined;
      else if (value === undefined)
        changes[i] = wasNull(instance, prepared.field) ? storage.encode(prepared, null) : null;
      else
        changes[i] =
          value === null && mode === 'update' && prepared.field.optional
            ? null
            : storage.encode(prepared, value);
    } catch (error) {
      issues.push({ field: prepared.property, message: reasonOf(error, prepared.field) });
    }
  }
}

function planStamps(context: WriteContext, draft: Draft): void {
  for (const field of context.stamps) {
    if (field.auto === 'update') setChange(context, draft, field, new Date());
    else if (draft.mode !== 'update' && draft.instance[field.property] === undefined) {
      draft.instance[field.property] = new Date();
      draft.changes[context.schema.fields.indexOf(field)] = undefined;
      draft.firstStamps.push(field);
    }
  }
}

function planVersion(context: WriteContext, draft: Draft): void {
  const { version, schema } = context;
  if (!version || draft.issues.length > 0) return;
  const given = draft.instance[version.property] as number | undefined;
  if (draft.mode === 'update') {
    draft.expectedVersion = given;
    draft.changes[schema.fields.indexOf(version)] = undefined;
  } else {
    draft.expectedVersion = draft.mode === 'save' ? (given ?? 0) : undefined;
    setChange(context, draft, version, (draft.expectedVersion ?? 0) + 1);
  }
}

/** Leaves the vector to the embed hook, or removes it with its text. */
export function reembed({ schema, accessors }: WriteContext, draft: Draft, field: EmbeddedField): void {
  const text = draft.instance[field.from];
  if (accessors.includes(field)) hideAccessor(draft.instance, field.property);
  else clearProperty(draft.instance, field.property);
  draft.reembedded.push(field);
  if (typeof text === 'string') return;
  if (field.optional && (text ?? null) === null) draft.changes[schema.fields.indexOf(field)] = null;
  else if (!draft.issues.some((issue) => issue.field === field.from)) {
    draft.issues.push({
      field: field.from,
      message: `must be a string, as ${field.property} is made from it`,
    });
  }
}

function planEmbeddings(context: WriteContext, draft: Draft): void {
  const { instance, mode } = draft;
  for (const field of context.embedded) {
    const text = instance[field.from];
    const vector = instance[field.property];
    if (vector === null || (text === undefined && mode === 'update')) continue;
    const origin = typeof vector === 'object' ? embeddingOrigin(vector, text ?? undefined) : undefined;
    if (origin === 'unknown' && mode !== 'insert') draft.untraced.push(field);
    else if (origin === undefined || origin === 'another text') reembed(context, draft, field);
  }
}

function finishDraft(
  context: WriteContext,
  start: Pick<Draft, 'mode' | 'id' | 'instance' | 'original' | 'issues'>,
): Draft {
  const { mode, id, instance, original, issues } = start;
  const key = context.schema.prefix + id;
  const draft: Draft = {
    mode,
    id,
    key,
    instance,
    original,
    issues,
    changes: [],
    expectedVersion: undefined,
    firstStamps: [],
    reembedded: [],
    untraced: [],
    notes: [],
  };
  encodeChanges(context, draft);
  planStamps(context, draft);
  planVersion(context, draft);
  planEmbeddings(context, draft);
  return draft;
}

/** The patch's checked values, with null for a field that it removes. */
export function checkPatch(
  context: WriteContext,
  id: string | undefined,
  input: unknown,
  issues: ValidationIssue[],
): Values {
  const { schema } = context;
  const values: Values = {};
  for (const [property, value] of Object.entries(checkInput(context, input, 'the patch'))) {
    if (value === undefined || (property === schema.idProperty && value === id)) continue;
    const field = schema.fields.find((candidate) => candidate.property === property);
    if (!field)
      issues.push({
        field: property,
        message: property === schema.idProperty ? 'cannot be changed' : UNDECLARED,
      });
    else if (!isAbsent(field, value)) values[property] = checkedValue(prepareField(field), value, issues);
    else if (field.optional) values[property] = null;
    else issues.push({ field: property, message: 'is required, so it cannot be removed' });
  }
  return values;
}

/** A write of exactly these values: no getter or setter runs. */
export function draftPatch(context: WriteContext, id: string, input: unknown): Draft {
  const { schema, accessors } = context;
  keyFor(schema, id);
  const issues: ValidationIssue[] = [];
  const values = checkPatch(context, id, input, issues);
  const instance = new schema.type();
  for (const field of schema.fields) {
    if (accessors.includes(field)) shadow(instance, field.property, undefined);
    else clearProperty(instance, field.property);
  }
  instance[schema.idProperty] = id;
  Object.assign(instance, values);
  return finishDraft(context, { mode: 'update', id, instance, original: undefined, issues });
}

/** A projection is saved as a patch of the fields that it was read with, so that the others stay. */
export function projectionPatch(
  { schema, version }: WriteContext,
  input: Values,
  selected: readonly FieldSchema[],
  compares = true,
): Values {
  if (version && compares && input[version.property] === undefined) {
    throw new ValidationError(schema.name, [
      {
        field: version.property,
        message: 'must be selected too, or saving a projection could undo another write',
      },
    ]);
  }
  const removed = selected.filter((field) => input[field.property] === undefined && !isFilledIn(field));
  const patch = { ...input, ...Object.fromEntries(removed.map(({ property }) => [property, null])) };
  return version && !compares ? { ...patch, [version.property]: undefined } : patch;
}

export function draftEntity(context: WriteContext, given: unknown, mode: 'save' | 'insert'): Draft {
  const { schema } = context;
  const input = checkInput(context, given, 'the entity');
  const selected = projectedFields(input);
  if (selected && mode === 'save')
    return draftPatch(context, input[schema.idProperty] as string, projectionPatch(context, input, selected));

  const issues: ValidationIssue[] = [];
  const instance = instantiate(schema, input, issues);
  let id = '';
  try {
    id = checkId((instance[schema.idProperty] = idFor(schema, input, instance)));
  } catch (error) {
    issues.unshift({ field: schema.idProperty, message: reasonOf(error) });
  }
  return finishDraft(context, {
    mode,
    id,
    instance,
    original: isInstanceOf(schema, input) ? input : undefined,
    issues,
  });
}

/** An instance with an id and the scope's values. */
export function createEntity({ schema, scope }: WriteContext, values: Values): Values {
  refuse(
    'create',
    projectedFields(values) && 'a projection is not a whole entity. Save it as it is, or use update.',
  );
  const issues: ValidationIssue[] = [];
  const instance = instantiate(schema, values, issues, '', scope);
  // Every other issue stays in the instance, for a save to find.
  const lost = issues.filter(({ message }) => message === UNDECLARED);
  if (lost.length > 0) throw new ValidationError(schema.name, lost);
  instance[schema.idProperty] = idFor(schema, values, instance);
  if (issues.every(({ message }) => message === REQUIRED))
    giveNulls(instance, schema.selected ?? schema.fields);
  return instance;
}
