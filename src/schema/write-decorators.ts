import { hookDecorator, uniqueDecorator } from './declarations/metadata';

// The decorators that set rules for writes, and declare no field.

/** `unknown` where the class has each of these properties, and otherwise a type whose text says which it lacks. */
type Having<T, Key> = string extends Key
  ? unknown
  : [Key] extends [keyof T]
    ? unknown
    : { 'the class has no property of the name': Exclude<Key, keyof T> };

/**
 * Runs a method on every write of the entity, with all its fields in place. It may be async. With `when` it runs
 * only if one of those fields is new or changed. With `afterValidation`, constraints see the values before it does.
 *
 * @example
 * ```ts
 * class Car {
 *   @Tag() plate!: string;
 *
 *   @BeforeSave({ when: ['plate'] })
 *   tidy() {
 *     this.plate = this.plate.toUpperCase();
 *   }
 * }
 * ```
 */
export function BeforeSave<Field extends string = never>(
  options: { when?: Field | readonly Field[]; afterValidation?: boolean } = {},
): {
  <This>(target: This & Having<This, Field>, method: string, descriptor: { value?: () => unknown }): void;
  <This>(method: () => unknown, context: ClassMethodDecoratorContext<This> & Having<This, Field>): void;
} {
  return hookDecorator(options);
}

/**
 * Makes some fields unique together, among the entities that meet the equalities in `where`. There, `null` means missing.
 *
 * @example
 * ```ts
 * @Entity({ name: 'offers' })
 * @Unique(['sellerId', 'sku'], { where: { deletedAt: null } })
 * class Offer {
 *   @Id() id!: string;
 *   @Tag() sellerId!: string;
 *   @Tag() sku!: string;
 *   @Timestamp({ optional: true }) deletedAt?: Date;
 * }
 * ```
 */
export function Unique<Field extends string, Condition extends string = never>(
  fields: readonly Field[],
  options?: { where?: { readonly [Key in Condition]: string | number | boolean | Date | null } },
): <T>(
  // Not `new () => T`, from which nothing is inferred for a generic class.
  type: { prototype: T } & Having<T, Field | Condition>,
  context?: ClassDecoratorContext,
) => void {
  return uniqueDecorator(fields, options);
}
