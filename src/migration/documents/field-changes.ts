import { recipeOf } from './derivations';
import { placeOf, propertyOf, sameForm, type StoredField } from './stored-field';

/** A field as the documents were last known to hold it. */
export interface KnownField extends StoredField {
  /** The recipe by which every document was given its value. */
  readonly made?: string;
  /** The class no longer has it, though documents may. */
  readonly retired?: boolean;
}

export interface Redeclared {
  readonly was: StoredField;
  readonly field: StoredField;
}

/** What a new declaration means for the documents that are stored. */
export interface FieldChanges {
  /** Fields that documents may lack, and that can be made. */
  readonly toFill: readonly StoredField[];
  /** Required fields that documents may lack, and that cannot. */
  readonly toCount: readonly StoredField[];
  /** Stored in the same place, and read in another way. */
  readonly reformed: readonly Redeclared[];
  /** The same property, under another name in Redis. */
  readonly moved: readonly Redeclared[];
}

export function knownAt(known: readonly KnownField[], field: StoredField): KnownField | undefined {
  const place = placeOf(field);
  return known.find((other) => placeOf(other) === place);
}

export function fieldChanges(known: readonly KnownField[], wanted: readonly StoredField[]): FieldChanges {
  const current = known.filter(({ retired }) => !retired);
  const pairs = (former: (field: StoredField) => StoredField | undefined): Redeclared[] =>
    wanted.flatMap((field) => {
      const was = former(field);
      return was ? [{ was, field }] : [];
    });
  const isNewlyRequired = (field: StoredField): boolean => {
    const was = knownAt(current, field);
    return !field.optional && (!was || !!was.optional);
  };
  return {
    toFill: wanted.filter((field) => recipeOf(field) && recipeOf(field) !== knownAt(current, field)?.made),
    toCount: wanted.filter((field) => !recipeOf(field) && isNewlyRequired(field)),
    reformed: pairs((field) => knownAt(known, field)).filter(({ was, field }) => !sameForm(was, field)),
    moved: pairs((field) => current.find((other) => propertyOf(other) === propertyOf(field))).filter(
      ({ was, field }) => placeOf(was) !== placeOf(field),
    ),
  };
}

/** What is known once the documents fit `wanted`, but for the fields in `unfilled`. */
export function knownAfter(
  known: readonly KnownField[],
  wanted: readonly StoredField[],
  unfilled: readonly StoredField[] = [],
): KnownField[] {
  return [
    // A default's value is left out: changing it changes no document, and it may be large or secret.
    ...wanted.map((field) => ({
      ...field,
      default: undefined,
      made: unfilled.includes(field) ? undefined : recipeOf(field),
    })),
    ...known
      .filter((field) => !knownAt(wanted, field))
      .map((field) => ({ ...field, made: undefined, retired: true })),
  ];
}
