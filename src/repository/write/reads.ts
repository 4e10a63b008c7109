import { peek } from '../../codec/accessors';
import { type EmbeddedField, embeddingOrigin } from '../../codec/provenance';
import type { FieldSchema, UniqueRule, Values } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import { LARGEST_WHOLE } from '../storage/forms';
import { rulesOf } from '../validation/property-rules';
import { defaultOf } from '../../codec/instance';

// Which writes must read the stored entity first. The others are blind: they go out at once, under guards that the
// server can test alone. A blind write whose guard fails is read for and planned again, like any other.

/** Whether no read gives both the vector and its text, so that a caller cannot tell that they still agree. */
export function isPartlyHidden({ schema }: WriteContext, { hidden, from }: EmbeddedField): boolean {
  return hidden || (schema.paths.get(from)?.hidden ?? false);
}

/** Whether the vector may be a copy of the stored one. With no embed hook, every vector is the caller's own. */
export function mayBeCopy({ embed }: WriteContext, field: EmbeddedField, values: Values): boolean {
  const vector = peek(values, field.property);
  return (
    embed !== undefined &&
    typeof vector === 'object' &&
    vector !== null &&
    embeddingOrigin(vector, undefined) === 'unknown'
  );
}

export function fieldsOfRule({ fields, where }: UniqueRule): FieldSchema[] {
  return [...fields, ...where.keys()];
}

/** The hidden fields that the input leaves out, which stay as they are stored. */
export function lackingFields({ schema, scope }: WriteContext, input: Values): FieldSchema[] {
  if (!schema.selected) return [];
  return schema.fields.filter(
    (field) => field.hidden && !scope?.has(field) && peek(input, field.property) === undefined,
  );
}

export function wholeNeedsRead(
  context: WriteContext,
  kind: 'save' | 'insert' | 'upsert',
  input: Values,
): boolean {
  const { schema, scope, version, embedded, accessors } = context;
  if (scope || schema.beforeSave.length > 0 || schema.unique.length > 0) return true;
  if (kind === 'insert') return false;
  if (kind === 'upsert' && (version || embedded.length > 0)) return true;
  return (
    lackingFields(context, input).length > 0 ||
    embedded.some((field) => accessors.length > 0 || mayBeCopy(context, field, input))
  );
}

function dependsOnStored(context: WriteContext, isGiven: (field: FieldSchema) => boolean): boolean {
  const { schema, scope, needsWhole } = context;
  return scope !== undefined || needsWhole || schema.unique.some((rule) => fieldsOfRule(rule).some(isGiven));
}

export function patchNeedsRead(context: WriteContext, input: Values): boolean {
  const { schema, storage, embedded } = context;
  const isGiven = ({ property }: Pick<FieldSchema, 'property'>): boolean =>
    peek(input, property) !== undefined;
  return (
    dependsOnStored(context, isGiven) ||
    embedded.some(
      (field) =>
        isGiven({ property: field.from }) &&
        (isPartlyHidden(context, field) || mayBeCopy(context, field, input)),
    ) ||
    // The caller gets the entity, so its other fields must be known to be readable.
    (schema.selected ?? schema.fields).some((field) => !storage.hasForm(field) && !isGiven(field))
  );
}

/** What an absent number counts as: what a read gives for it, or else 0. */
export function startOf({ schema }: WriteContext, field: FieldSchema): number {
  const value = defaultOf(schema, field);
  return typeof value === 'number' ? value : 0;
}

/** The server cannot run constraints, and its sums of fractions differ from JavaScript's. */
export function additionNeedsRead(context: WriteContext, field: FieldSchema, amount: number): boolean {
  const isWhole = (value: number): boolean => Number.isInteger(value) && Math.abs(value) <= LARGEST_WHOLE;
  return (
    dependsOnStored(context, (other) => other === field) ||
    !(amount !== 0 && isWhole(amount) && isWhole(startOf(context, field))) ||
    rulesOf(context.schema).some((rules) => rules.field === field)
  );
}
