import { peek } from '../../codec/accessors';
import { reasonOf } from '../../codec/bad-value';
import { clearProperty, giveNulls } from '../../codec/instance';
import { carryLeftovers } from '../../codec/json/leftovers';
import { isUnchangedSinceRead, projectedFields } from '../../codec/provenance';
import { checkId } from '../../codec/values/string';
import { ValidationError, type ValidationIssue } from '../../errors';
import { describeValue, FUNCTION, shorten, valueProblem } from '../../options';
import { isMultiValued, type UniqueRule, type Values } from '../../schema/entity-schema';
import { refuse } from '../call-arguments';
import type { WriteContext } from '../context';
import { idFor, keyFor } from '../ids';
import { copyOf, instantiate } from '../validation/instantiate';
import { REQUIRED, UNDECLARED } from '../validation/issues';
import { checkPatch, projectionPatch } from '../validation/patch';
import { checkRecord, isInstanceOf } from '../validation/records';
import type { Ttl } from './expiry';
import { additionNeedsRead, lackingFields, patchNeedsRead, wholeNeedsRead } from './reads';
import type { PatchWrite, Target, WholeWrite, Write } from './writes';

// The first stage: a call's arguments become a write. Types are checked and a whole entity's setters run here, once.

export interface WriteOptions {
  readonly ttl?: Ttl;
  /** The write is worked out only later, by when the caller may have reused its arrays. */
  readonly waits?: boolean;
  readonly keepsVectors?: boolean;
  /** The caller gets the entity before it is written. */
  readonly givesEarly?: boolean;
  readonly on?: UniqueRule | undefined;
  readonly merge?: boolean | undefined;
}

export function targetOf(context: WriteContext, id: string): Target {
  return { context, id, key: keyFor(context.schema, id) };
}

/** The same for any number of entities, as `updateWhere` needs it. */
export function patchOf(
  context: WriteContext,
  id: unknown,
  given: unknown,
  { ttl, keepsVectors = false }: WriteOptions,
): Omit<PatchWrite, 'id' | 'key'> {
  const { schema, accessors } = context;
  const input = checkRecord(schema, given, 'the patch');
  const issues: ValidationIssue[] = [];
  // Even a blind write may be worked out again, so a patch is always copied.
  const patch = checkPatch(schema, id, input, { issues, copies: true });
  const isFinal = accessors.length > 0 && isInstanceOf(schema, input);
  const reads = patchNeedsRead(context, patch);
  return { context, kind: 'update', ttl, reads, patch, issues, isFinal, keepsVectors, readsBack: true };
}

export function patchWrite(
  context: WriteContext,
  id: string,
  input: unknown,
  options: WriteOptions,
): PatchWrite {
  const key = keyFor(context.schema, id);
  return Object.assign(patchOf(context, id, input, options), { id, key });
}

export function modifyWrite(
  context: WriteContext,
  id: string,
  callback: unknown,
  options: WriteOptions,
): PatchWrite {
  refuse('modify', valueProblem('its second argument', callback, FUNCTION));
  return {
    ...patchWrite(context, id, {}, options),
    reads: true,
    callback: callback as PatchWrite['callback'],
  };
}

export function incrementWrite(
  context: WriteContext,
  id: string,
  property: unknown,
  amount: number,
): PatchWrite {
  const { schema } = context;
  const { key } = targetOf(context, id);
  const field = schema.fields.find((candidate) => candidate.property === property);
  const name =
    field?.property ?? (typeof property === 'string' ? shorten(property) : describeValue(property));
  const refusal = (message: string): ValidationError =>
    new ValidationError(schema.name, [{ field: name, message }]);
  if (field?.kind !== 'numeric' || isMultiValued(field))
    throw refusal('is not a @Numeric field of the entity, so it cannot be incremented');
  if (!Number.isFinite(amount))
    throw refusal(
      `must be incremented by a finite number${field.secret ? '' : `, not ${describeValue(amount)}`}`,
    );
  const reads = additionNeedsRead(context, field, amount);
  const addition = { field, amount };
  return {
    context,
    id,
    key,
    kind: 'update',
    ttl: undefined,
    reads,
    patch: {},
    issues: [],
    isFinal: false,
    keepsVectors: false,
    readsBack: true,
    addition,
  };
}

export function deleteWrite(context: WriteContext, id: string): Write {
  return { context, id, key: keyFor(context.schema, id), kind: 'delete', reads: context.scope !== undefined };
}

export function expireWrite(context: WriteContext, id: string, ttl: number | null): Write {
  return { ...targetOf(context, id), kind: 'expire', ttl, reads: context.scope !== undefined };
}

/** The instance's values. With `copies`, they are out of the reach of whoever changes it in place. */
function valuesOf(
  { schema, accessors }: WriteContext,
  instance: Values,
  copies: boolean,
  issues: readonly ValidationIssue[],
): Values {
  const values = { ...instance };
  carryLeftovers(instance, values);
  for (const field of copies ? schema.fields : accessors) {
    const value = peek(instance, field.property);
    // A bad value may be circular.
    const isCopied = copies && !issues.some((issue) => issue.field === field.property);
    if (value !== undefined) values[field.property] = isCopied ? copyOf(field, value) : value;
  }
  return values;
}

function idOf({ schema }: WriteContext, input: Values, instance: Values, issues: ValidationIssue[]): string {
  try {
    return checkId((instance[schema.idProperty] = idFor(schema, input, instance)));
  } catch (error) {
    issues.unshift({ field: schema.idProperty, message: reasonOf(error) });
    return '';
  }
}

function mergedPatch(
  context: WriteContext,
  input: Values,
  { id }: Target,
  options: WriteOptions,
): PatchWrite {
  const write = patchWrite(context, id, input, { ...options, keepsVectors: true });
  const { version, stamps } = context;
  for (const field of [version, ...(options.on ? stamps : [])]) if (field) delete write.patch[field.property];
  return write;
}

export function saveWrite(
  context: WriteContext,
  kind: WholeWrite['kind'],
  entity: unknown,
  options: WriteOptions,
): WholeWrite | PatchWrite {
  const { schema, scope, hookMade } = context;
  const { ttl, waits, givesEarly = false, on, merge, keepsVectors = kind === 'upsert' } = options;
  const input = checkRecord(schema, entity, 'the entity');
  const selected = kind !== 'insert' && projectedFields(input);
  if (selected) {
    const patch = projectionPatch(schema, input, selected, kind === 'save');
    return patchWrite(context, input[schema.idProperty] as string, patch, { ...options, keepsVectors });
  }
  const reads = merge === true || wholeNeedsRead(context, kind, input);
  const issues: ValidationIssue[] = [];
  const instance = instantiate(schema, input, { issues, presets: scope, copies: reads || waits });
  const id = idOf(context, input, instance, issues);
  const target = { context, id, key: schema.prefix + id };
  const given = valuesOf(context, instance, givesEarly || schema.beforeSave.length > 0, issues);
  const isOwn = isInstanceOf(schema, input) && !Object.isFrozen(input);
  const lacking = lackingFields(context, input);
  if (givesEarly && !isOwn) for (const { property } of lacking) clearProperty(instance, property);
  let unused = givesEarly && !isOwn ? undefined : instance;
  return {
    context,
    id,
    key: target.key,
    kind,
    ttl,
    reads,
    issues,
    keepsVectors,
    given,
    instance() {
      const fresh = unused ?? instantiate(schema, given, { issues: [], isFinal: true, copies: true });
      unused = undefined;
      return fresh;
    },
    lacking,
    asRead: hookMade.length > 0 ? hookMade.filter((field) => isUnchangedSinceRead(input, field)) : hookMade,
    original: isOwn ? input : givesEarly ? instance : undefined,
    lookup: on && { rule: on, values: on.fields.map(({ property }) => given[property]), isFixed: false },
    merged: merge && id !== '' ? mergedPatch(context, input, target, options) : undefined,
  };
}

/** An instance with an id and the scope's values. */
export function createEntity({ schema, scope }: WriteContext, given: unknown): Values {
  const values = checkRecord(schema, given, 'the entity');
  refuse(
    'create',
    projectedFields(values) && 'a projection is not a whole entity. Save it as it is, or use update.',
  );
  const issues: ValidationIssue[] = [];
  const instance = instantiate(schema, values, { issues, presets: scope });
  // Every other issue stays in the instance, for a save to find.
  const lost = issues.filter(({ message }) => message === UNDECLARED);
  if (lost.length > 0) throw new ValidationError(schema.name, lost);
  instance[schema.idProperty] = idFor(schema, values, instance);
  if (issues.every(({ message }) => message === REQUIRED))
    giveNulls(instance, schema.selected ?? schema.fields);
  return instance;
}
