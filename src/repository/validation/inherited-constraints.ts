import { getMetadataStorage, type MetadataStorage, ValidationTypes } from 'class-validator';
import type { EntityClass } from '../../schema/entity-schema';
import { lineage, ownFieldProperties } from '../../schema/declarations/metadata';

// class-validator drops every constraint that a property inherits once the class gives it one more, and
// keeps them all when that happened in a class further up. Here it depends on what the subclass declares.

export type Constraint = Parameters<MetadataStorage['addValidationMetadata']>[0];

function knownConstraints(type: object): Constraint[] {
  return getMetadataStorage().getTargetValidationMetadatas(type as EntityClass, '', false, false);
}

/** A subclass adds to a property's constraints, unless it declares the field again with its own. */
export function constraintsOf(type: EntityClass): Constraint[] {
  return lineage(type).reduce<Constraint[]>((inherited, ancestor) => {
    const own = knownConstraints(ancestor).filter(({ target }) => target === ancestor);
    const declared = ownFieldProperties(ancestor);
    const isReplaced = ({ propertyName, type: kind }: Constraint): boolean =>
      // Conditions such as @ValidateIf would only narrow each other, so the nearest class decides.
      (declared.includes(propertyName) || kind !== ValidationTypes.CUSTOM_VALIDATION) &&
      own.some((other) => other.propertyName === propertyName && other.type === kind);
    return [...own, ...inherited.filter((constraint) => !isReplaced(constraint))];
  }, []);
}
