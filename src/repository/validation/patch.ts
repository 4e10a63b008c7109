import { peek } from '../../codec/accessors';
import { prepareField } from '../../codec/prepared-field';
import { isUnchangedSinceRead } from '../../codec/provenance';
import { ValidationError } from '../../errors';
import {
  type EntitySchema,
  type FieldSchema,
  isAbsent,
  isFilledIn,
  type Values,
} from '../../schema/entity-schema';
import { checkedValue, type InstanceOptions } from './instantiate';
import { addUndeclared } from './issues';

/** A field's checked value in a patch, which is null where the patch removes it. */
export function patchValue(field: FieldSchema, value: unknown, options: InstanceOptions): unknown {
  if (!isAbsent(field, value)) return checkedValue(prepareField(field), value, options);
  if (field.optional) return null;
  options.issues.push({ field: field.property, message: 'is required, so it cannot be removed' });
  return undefined;
}

/** The patch's checked values. No setter runs, and no default fills a gap. */
export function checkPatch(
  schema: EntitySchema,
  id: unknown,
  input: Values,
  options: InstanceOptions,
): Values {
  const properties = new Set(Object.keys(input));
  // An instance keeps a getter on its prototype.
  if (Object.getPrototypeOf(input) !== Object.prototype)
    for (const { property } of schema.fields) if (property in input) properties.add(property);
  const values: Values = {};
  for (const property of properties) {
    const value = peek(input, property);
    if (value === undefined || (property === schema.idProperty && value === id)) continue;
    const field = schema.paths.get(property);
    if (property === schema.idProperty)
      options.issues.push({ field: property, message: 'cannot be changed' });
    else if (field?.property !== property) addUndeclared(options.issues, property);
    else if (!isUnchangedSinceRead(input, field)) {
      const checked = patchValue(field, value, options);
      if (checked !== undefined) values[property] = checked;
    }
  }
  return values;
}

/** A projection is saved as a patch of the fields that it was read with, so that the others stay. */
export function projectionPatch(
  schema: EntitySchema,
  input: Values,
  selected: readonly FieldSchema[],
  comparesVersion: boolean,
): Values {
  const version = schema.fields.find(({ kind }) => kind === 'version');
  if (version && comparesVersion && input[version.property] === undefined) {
    const message = 'must be selected too, or saving a projection could undo another write';
    throw new ValidationError(schema.name, [{ field: version.property, message }]);
  }
  const patch = { ...input };
  for (const field of selected) {
    if (isUnchangedSinceRead(input, field)) patch[field.property] = undefined;
    else if (input[field.property] === undefined && !isFilledIn(field)) patch[field.property] = null;
  }
  if (version && !comparesVersion) patch[version.property] = undefined;
  return patch;
}
