import { hideAccessor, peek } from '../../codec/accessors';
import { reasonOf } from '../../codec/bad-value';
import { clearProperty } from '../../codec/instance';
import { wasNull } from '../../codec/json/leftovers';
import { prepareField, prepareFields } from '../../codec/prepared-field';
import { type EmbeddedField, embeddingOrigin } from '../../codec/provenance';
import type { ValidationIssue } from '../../errors';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import { isSame } from '../validation/values';
import type { EntityState } from './state';
import { type Change, emptyChange, type PatchWrite, type WholeWrite } from './writes';

// Turns checked values into their stored form, with the fields that the library fills in.

export function setField({ write, values, encoded }: Change, field: FieldSchema, value: unknown): void {
  const { schema, storage } = write.context;
  values[field.property] = value;
  encoded[schema.fields.indexOf(field)] = storage.encode(prepareField(field), value);
}

/** The value is shown to the caller, and the stored one stays. */
export function keepField({ write, values, encoded }: Change, field: FieldSchema, value: unknown): void {
  values[field.property] = value;
  encoded[write.context.schema.fields.indexOf(field)] = undefined;
}

function encodeValues({ write, values, encoded }: Change, issues: ValidationIssue[]): void {
  const { schema, storage } = write.context;
  const isPatch = write.kind === 'update';
  const fields = prepareFields(schema);
  for (let at = 0; at < fields.length; at++) {
    const prepared = fields[at]!;
    const { field, property } = prepared;
    const value = values[property];
    try {
      if (value === undefined)
        encoded[at] = isPatch ? undefined : wasNull(values, field) ? storage.encode(prepared, null) : null;
      else encoded[at] = value === null && isPatch && field.optional ? null : storage.encode(prepared, value);
    } catch (error) {
      issues.push({ field: property, message: reasonOf(error, field) });
    }
  }
}

function fillStamps(change: Change, write: WholeWrite | PatchWrite, state: EntityState): void {
  for (const field of write.context.stamps) {
    if (field.auto === 'update') setField(change, field, new Date());
    if (field.auto === 'update' || write.kind === 'update') continue;
    if (peek(change.values, field.property) !== undefined && !write.isFound) continue;
    const stored = write.kind === 'insert' ? undefined : state.valueOf(field);
    if (stored) keepField(change, field, new Date(stored as Date));
    else if (!state.isBlind || write.kind === 'insert')
      setField(change, field, peek(change.values, field.property) ?? new Date());
    else {
      keepField(change, field, new Date());
      change.firstStamps.push(field);
    }
  }
}

/** An instance gets its new version only when all is applied, so a second save of it still has the old one. */
function basedOn(write: WholeWrite, field: FieldSchema, state: EntityState): unknown {
  if (write.kind === 'upsert') return state.readable(field);
  const given = write.given[field.property];
  const last =
    write.original &&
    state.changes.findLast(({ write: other }) => 'given' in other && other.original === write.original);
  return last && (last.write as WholeWrite).given[field.property] === given
    ? last.values[field.property]
    : given;
}

function fillVersion(change: Change, write: WholeWrite | PatchWrite, state: EntityState): void {
  const { version } = write.context;
  if (!version) return;
  if (write.kind === 'update') {
    change.expectedVersion = change.values[version.property] as number | undefined;
    keepField(change, version, change.expectedVersion);
    return;
  }
  const base = write.kind === 'insert' ? 0 : Number(basedOn(write, version, state) ?? 0);
  if (write.kind === 'save') change.expectedVersion = base;
  setField(change, version, base + 1);
}

/** Leaves the vector to the embed hook, or removes it with its text. */
export function reembed(
  { write, values, encoded, reembedded }: Change,
  field: EmbeddedField,
  issues: ValidationIssue[],
): void {
  const { schema, accessors } = write.context;
  const text = peek(values, field.from);
  if (accessors.includes(field)) hideAccessor(values, field.property);
  else clearProperty(values, field.property);
  reembedded.push(field);
  if (typeof text === 'string') return;
  if (field.optional && (text ?? null) === null) encoded[schema.fields.indexOf(field)] = null;
  else if (!issues.some((issue) => issue.field === field.from))
    issues.push({ field: field.from, message: `must be a string, as ${field.property} is made from it` });
}

function planVectors(change: Change, issues: ValidationIssue[]): void {
  const { write, values } = change;
  for (const field of write.context.embedded) {
    const [text, vector] = [peek(values, field.from), peek(values, field.property)];
    if (vector === null || (text === undefined && write.kind === 'update')) continue;
    if (typeof vector !== 'object' || embeddingOrigin(vector, text ?? undefined) === 'another text')
      reembed(change, field, issues);
  }
}

/** A hidden field that the input left out is not written again. */
function keepLacking(
  { values, encoded }: Change,
  { context, lacking }: WholeWrite,
  state: EntityState,
): void {
  for (const field of lacking) {
    const stored = state.glance(field);
    if (
      stored !== undefined &&
      isSame(field, stored, peek(values, field.property)) &&
      state.watched.has(field.storedName)
    )
      encoded[context.schema.fields.indexOf(field)] = undefined;
  }
}

/** What it finds wrong is added to `issues`. With any of those, the change must not be sent. */
export function encodeChange(
  write: WholeWrite | PatchWrite,
  values: Values,
  issues: ValidationIssue[],
  state: EntityState,
): Change {
  const change = emptyChange(write, values);
  if (issues.length === 0) encodeValues(change, issues);
  if (write.kind !== 'update' && write.lacking.length > 0) keepLacking(change, write, state);
  fillStamps(change, write, state);
  if (!issues.some(({ field }) => field === write.context.version?.property))
    fillVersion(change, write, state);
  planVectors(change, issues);
  return change;
}
