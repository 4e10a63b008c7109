import { peek } from '../../codec/accessors';
import { clearProperty } from '../../codec/instance';
import { type EmbeddedField, projectedFields } from '../../codec/provenance';
import { ValidationError, type ValidationIssue } from '../../errors';
import { isObject } from '../../options';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import type { Predicate } from '../predicates';
import type { WriteContext } from '../context';
import { checkInput, checkPatch, projectionPatch } from '../drafts/draft';
import { instantiate, isInstanceOf, UNDECLARED } from '../drafts/instantiate';
import type { Ttl } from '../expiry';
import { idFor, keyFor } from '../ids';
import { copyEntity, detach } from './copies';

// Most writes are sent without a look at what is stored. The others are checked: the stored entity is read,
// the write is worked out on it here, and sent under a guard that the entity is still as it was read.

export interface Target {
  readonly context: WriteContext;
  readonly id: string;
  readonly key: string;
}

export interface WholeWrite extends Target {
  readonly kind: 'save' | 'insert' | 'upsert';
  readonly ttl: Ttl;
  /** The input as it was at the call. */
  readonly given: Values;
  /** Properties that `given` had no place for. */
  readonly lost: readonly ValidationIssue[];
  /** The hidden fields that the input left out, which stay as they are stored. */
  readonly lacking: readonly FieldSchema[];
  /** What the caller gets: their own instance, or else a new one. */
  readonly entity: Values;
}

export interface PatchWrite extends Target {
  readonly kind: 'update';
  readonly ttl: Ttl;
  readonly patch: Values;
  /** An amount to add to a number, besides. */
  readonly addition?: { readonly field: FieldSchema; readonly amount: number };
  /** Whether the caller gets the whole entity. */
  readonly readsBack: boolean;
}

/** One call's change to one entity. With a `predicate`, it is made only while the entity matches a filter. */
export type Write = { readonly predicate?: Predicate } & (
  | WholeWrite
  | PatchWrite
  | (Target & { readonly kind: 'delete' })
  | (Target & { readonly kind: 'expire'; readonly ttl: number | null })
);

function isAlwaysChecked({ scope, schema }: WriteContext): boolean {
  return scope !== undefined || schema.beforeSave.length > 0;
}

/** Whether the class's own code has a say in a patch, so that it must be made on the stored entity. */
export function runsOwnCode({ schema, accessors }: WriteContext): boolean {
  return schema.beforeSave.length > 0 || accessors.length > 0;
}

/** Whether no read gives both the vector and its text, so that a caller cannot tell that they still agree. */
export function isPartlyHidden({ schema }: WriteContext, { hidden, from }: EmbeddedField): boolean {
  return hidden || (schema.paths.get(from)?.hidden ?? false);
}

export function checksPatch(context: WriteContext, patch: unknown): boolean {
  if (isAlwaysChecked(context) || runsOwnCode(context)) return true;
  return (
    isObject(patch) &&
    (context.unique.some(({ property }) => patch[property] !== undefined) ||
      context.embedded.some((field) => patch[field.from] !== undefined && isPartlyHidden(context, field)))
  );
}

function lackingFields({ schema, scope }: WriteContext, input: Values): FieldSchema[] {
  return schema.fields.filter(
    (field) => field.hidden && !scope?.has(field) && peek(input, field.property) === undefined,
  );
}

export function checksSave(context: WriteContext, input: unknown): boolean {
  if (isAlwaysChecked(context) || context.unique.length > 0) return true;
  if (!isObject(input)) return false;
  if (projectedFields(input)) return checksPatch(context, input);
  return context.schema.selected !== undefined && lackingFields(context, input).length > 0;
}

export function targetOf(context: WriteContext, id: string): Target {
  return { context, id, key: keyFor(context.schema, id) };
}

/** The patch's checked values, in a copy of its own. */
export function copyPatch(context: WriteContext, id: string | undefined, input: unknown): Values {
  const issues: ValidationIssue[] = [];
  const patch = checkPatch(context, id, input, issues);
  if (issues.length > 0) throw new ValidationError(context.schema.name, issues);
  return detach(context.schema, patch, issues);
}

export function patchWrite(context: WriteContext, id: string, input: unknown, ttl: Ttl): PatchWrite {
  return {
    ...targetOf(context, id),
    kind: 'update',
    ttl,
    patch: copyPatch(context, id, input),
    readsBack: true,
  };
}

export function saveWrite(
  context: WriteContext,
  kind: WholeWrite['kind'],
  entity: unknown,
  ttl: Ttl,
): WholeWrite | PatchWrite {
  const { schema, scope } = context;
  const input = checkInput(context, entity, 'the entity');
  const selected = kind !== 'insert' && projectedFields(input);
  if (selected) {
    const patch = projectionPatch(context, input, selected, kind === 'save');
    return patchWrite(context, input[schema.idProperty] as string, patch, ttl);
  }
  const issues: ValidationIssue[] = [];
  const given = detach(schema, instantiate(schema, input, issues, '', scope), issues);
  const id = (given[schema.idProperty] = idFor(schema, input, given)) as string;
  const lacking = lackingFields(context, input);
  const isOwn = isInstanceOf(schema, input) && !Object.isFrozen(input);
  const result = isOwn ? input : copyEntity(schema, given);
  if (!isOwn) for (const { property } of lacking) clearProperty(result, property);
  const lost = issues.filter(({ message }) => message === UNDECLARED);
  return { ...targetOf(context, id), kind, ttl, given, lost, lacking, entity: result };
}
