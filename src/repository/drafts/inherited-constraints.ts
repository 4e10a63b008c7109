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
function inheritedAndOwn(type: EntityClass): Constraint[] {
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

/**
 * The constraints of a class. Where class-validator would pick others, they are given to a stand-in
 * class, so that the application's own use of class-validator stays as it is.
 */
export function constraintsOf(type: EntityClass): { all: Constraint[]; standIn?: object } {
  const all = inheritedAndOwn(type);
  const picked = knownConstraints(type);
  if (all.length === picked.length && all.every((constraint) => picked.includes(constraint))) return { all };
  const standIn = class {};
  for (const constraint of all)
    getMetadataStorage().addValidationMetadata({ ...constraint, target: standIn });
  return { all, standIn };
}

/** Runs `start` while the instance passes for the stand-in, which class-validator looks up at once. */
export function passingFor<Result>(
  standIn: object | undefined,
  instance: object,
  start: () => Result,
): Result {
  if (!standIn) return start();
  Object.defineProperty(instance, 'constructor', {
    configurable: true,
    get() {
      // For that one look alone: a validator must find the real class.
      Reflect.deleteProperty(instance, 'constructor');
      return standIn;
    },
  });
  try {
    return start();
  } finally {
    Reflect.deleteProperty(instance, 'constructor');
  }
}
