import { isPlainObject } from '../../codec/json/json-value';
import { type FieldOf, isMultiValued, type Values, valuesAt } from '../../schema/entity-schema';
import { fieldOfKind, invalidStep } from '../spec/arguments';
import type { EntityContext, Scope } from '../context';
import { isSelected, type QuerySpec } from '../spec/spec';

type Reference = FieldOf<'tag'>;

/** Checks the argument of `include`. */
export function includedFields(
  { schema, related }: EntityContext,
  references: unknown,
): [string, Reference][] {
  if (!isPlainObject(references))
    throw invalidStep('include', "it takes a name for each reference, such as { author: 'authorId' }.");
  return Object.entries(references).map(([name, path]) => {
    const field = fieldOfKind(schema, 'include', path as string, ['tag']);
    if (!field.ref || field.repeated)
      throw invalidStep(
        'include',
        `${field.label} is ${field.ref ? 'in an array of objects' : 'not a @Ref'}.`,
      );
    if (name === schema.idProperty || schema.paths.has(name) || name in schema.type.prototype)
      throw invalidStep('include', `${schema.name} has a "${name}" already. Choose another name.`);
    related(field.ref());
    return [name, field];
  });
}

/** An id must not lead out of a scope, so the scope holds for a referenced entity that has the same fields. */
function scopeFor({ scope }: EntityContext, { schema }: EntityContext): Scope | undefined {
  const shared = [...(scope ?? [])].flatMap(([{ property, kind }, value]) => {
    const field = schema.paths.get(property);
    return field?.kind === kind && !isMultiValued(field) ? [[field, value] as const] : [];
  });
  return shared.length > 0 ? new Map(shared) : undefined;
}

/** Gives each entity those that it refers to. All are asked for at once, and each just once. */
export async function addIncludes(
  context: EntityContext,
  spec: QuerySpec,
  entities: readonly Values[],
): Promise<void> {
  const includes = [...(spec.includes ?? [])];
  for (const [, field] of includes) {
    if (!isSelected(spec, field))
      throw invalidStep('include', `${field.label} is not among the selected fields. Select it too.`);
  }
  await context.connection.pipeline((sender) => {
    const reads = new Map<string, Promise<Values | null>>();
    const filling = includes.flatMap(([name, field]) => {
      const related = context.related(field.ref!());
      const target = { ...related, scope: scopeFor(context, related) };
      const read = (id: string): Promise<Values | null> | null => {
        const key = target.schema.prefix + id;
        if (id !== '' && !reads.has(key)) reads.set(key, target.read(sender, id));
        return reads.get(key) ?? null;
      };
      return entities.map(async (entity) => {
        const found = await Promise.all((valuesAt(entity, field.path) as string[]).map(read));
        entity[name] = field.array ? found : (found[0] ?? null);
      });
    });
    return Promise.all(filling);
  });
}
