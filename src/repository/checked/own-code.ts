import { peek } from '../../codec/accessors';
import { clearProperty, giveNulls } from '../../codec/instance';
import { ValidationError } from '../../errors';
import type { Values } from '../../schema/entity-schema';
import type { WriteContext } from '../context';
import { draftEntity } from '../drafts/draft';
import { validateDraft } from '../drafts/ready-drafts';
import { differingFields, instanceWith } from './copies';
import { copyPatch, type Target } from './write';

/** Runs the class's `@BeforeSave` methods on the entity. */
export async function runHooks(context: WriteContext, entity: Values): Promise<void> {
  const { schema } = context;
  const id = entity[schema.idProperty];
  if (schema.beforeSave.length === 0) return;
  try {
    giveNulls(entity, context.nullable);
    for (const hook of schema.beforeSave) await (entity[hook.method] as () => unknown)();
  } catch (error) {
    // A hook is written for valid values, and trips over others before they are refused.
    if (error instanceof TypeError) {
      await validateDraft(context, draftEntity(context, entity, 'insert')).catch((invalid: Error) => {
        throw Object.assign(invalid, { cause: error });
      });
    }
    throw error;
  }
  if (entity[schema.idProperty] !== id) {
    const issue = { field: schema.idProperty, message: 'cannot be changed by a @BeforeSave method' };
    throw new ValidationError(schema.name, [issue]);
  }
}

/**
 * A setter or a hook may change other fields, and a getter may be worked out from them. So the patch is made
 * as the class's own code would make it, on the stored entity. Gives all that this changes.
 */
export async function effectsOf({ context, id }: Target, stored: Values, patch: Values): Promise<Values> {
  const entity = instanceWith(context, id, stored);
  for (const [property, value] of Object.entries(copyPatch(context, id, patch))) {
    if (value === null) clearProperty(entity, property);
    else entity[property] = value;
  }
  await runHooks(context, entity);
  const changed = differingFields(context.schema, stored, entity).filter(({ kind }) => kind !== 'version');
  const properties = [...Object.keys(patch), ...changed.map(({ property }) => property)];
  return Object.fromEntries(properties.map((property) => [property, peek(entity, property) ?? null]));
}
