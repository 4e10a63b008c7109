import type { VectorType } from '../engine/vector-elements';
import type {
  AutoTimestamp,
  EntityOptions,
  IdOptions,
  IndexedOptions,
  SortableOptions,
  NestedOptions,
  NumericOptions,
  ReadOptions,
  RefOptions,
  StoredOptions,
  TagOptions,
  TextOptions,
  TimestampOptions,
  VectorOptions,
} from './declarations/decorator-options';
import { constraintsDecorator, declareEntity, fieldDecorator } from './declarations/metadata';
import type { Marked, RefersTo } from './declarations/property-types';

/**
 * Fits a property of the type `Value`, under `experimentalDecorators` and standard decorators alike.
 *
 * @example
 * ```ts
 * const Code = (): FieldDecorator<string> => Tag({ caseSensitive: true });
 * ```
 */
export interface FieldDecorator<Value, Nullable = false> {
  <Key extends string, Target extends { [K in Key]?: unknown }>(
    target: Target & Fit<Target[Key], Value, Nullable>,
    property: Key,
  ): void;
  // A constraint also takes a property of a generic type, for which `Fit` stays undecided.
  <This, Actual extends ([Nullable] extends [true] ? never : Value)>(
    value: undefined,
    context: ClassFieldDecoratorContext<This, Actual>,
  ): void;
  <This, Actual>(
    value: undefined,
    context: ClassFieldDecoratorContext<This, Actual> & Fit<Actual, Value, Nullable>,
  ): void;
}

/** `unknown` where a property fits its decorator, and otherwise a type whose text says what to change. */
export type Fit<Actual, Value, Nullable> = [Actual] extends [Value | undefined | null]
  ? [Nullable] extends [true]
    ? null extends Actual
      ? unknown
      : { 'nullable: true needs a property whose type has null': Actual }
    : [Actual] extends [Maybe<Value, Nullable>]
      ? unknown
      : undefined extends Actual
        ? { 'a property that may be undefined needs the option optional: true': Actual }
        : { 'a property that may be null needs the option nullable: true': Actual }
  : { 'this decorator needs a property of the type': Value };

export type Maybe<Value, Optional> = true extends Optional ? Value | undefined | null : Value;
/** A field with `select: false` or `secret` is absent from what reads give. */
export type Unread<Selected, Secret = false> = false extends Selected
  ? undefined
  : true extends Secret
    ? undefined
    : never;
/** Where `List` is any boolean, as in a decorator that passes its options on, either form fits. */
export type OneOrMany<Value, List> = List extends true ? readonly Value[] : Value;
export type VectorArray<Type, Typed> = true extends Typed
  ? Type extends 'float64'
    ? Float64Array
    : Type extends 'int8'
      ? Int8Array
      : Type extends 'uint8'
        ? Uint8Array
        : Float32Array
  : readonly number[];

/**
 * Makes a class an entity: one index, and one key an instance.
 *
 * @example
 * ```ts
 * @Entity({ name: 'cars' })
 * class Car {
 *   @Id() id!: string;
 *   @Tag() make!: string;
 * }
 * ```
 */
export function Entity(
  options: EntityOptions,
): (type: new () => object, context?: ClassDecoratorContext) => void {
  return (type) => declareEntity(type, options);
}

/**
 * The entity's id, which lives in its key. A write without one gets a ULID.
 *
 * @example
 * ```ts
 * class Car {
 *   @Id() id!: string;
 * }
 * ```
 */
export function Id(options?: IdOptions): FieldDecorator<string | undefined> {
  return fieldDecorator('id', options);
}

/**
 * A string for which only tag operators compile.
 *
 * @example
 * ```ts
 * class Car {
 *   @Tag() make!: Tag;
 * }
 * ```
 */
export type Tag = string & Marked<'tag'>;

/**
 * A string, or a list of them, that is matched whole.
 *
 * @example
 * ```ts
 * class Car {
 *   @Tag() fuel!: 'petrol' | 'electric';
 *   @Tag({ array: true }) extras!: string[];
 * }
 * ```
 */
export function Tag<
  Optional extends boolean = false,
  List extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: TagOptions<Optional, List> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<Maybe<OneOrMany<string, List>, Optional> | Unread<Selected, Secret>, Nullable> {
  return fieldDecorator('tag', options);
}

/**
 * A string for which only text operators compile.
 *
 * @example
 * ```ts
 * class Car {
 *   @Text() review!: Text;
 * }
 * ```
 */
export type Text = string & Marked<'text'>;

/**
 * A string that is searched word by word.
 *
 * @example
 * ```ts
 * class Car {
 *   @Text({ weight: 2 }) title!: string;
 * }
 * ```
 */
export function Text<
  Optional extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: TextOptions<Optional> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<Maybe<string, Optional> | Unread<Selected, Secret>, Nullable> {
  return fieldDecorator('text', options);
}

/**
 * A finite number, or in JSON storage a list of them.
 *
 * @example
 * ```ts
 * class Car {
 *   @Numeric({ sortable: true }) price!: number;
 * }
 * ```
 */
export function Numeric<
  Optional extends boolean = false,
  List extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: NumericOptions<Optional, List> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<Maybe<OneOrMany<number, List>, Optional> | Unread<Selected, Secret>, Nullable> {
  return fieldDecorator('numeric', options);
}

/**
 * A `Date`, stored as epoch seconds with the milliseconds as the fraction.
 *
 * @example
 * ```ts
 * class Car {
 *   @Timestamp({ auto: 'update' }) updatedAt!: Date;
 * }
 * ```
 */
export function Timestamp<
  Optional extends boolean = false,
  Auto extends AutoTimestamp = never,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: TimestampOptions<Optional, Auto> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<
  Maybe<Date, [Auto] extends [never] ? Optional : true> | Unread<Selected, Secret>,
  Nullable
> {
  return fieldDecorator('timestamp', options);
}

/**
 * A boolean.
 *
 * @example
 * ```ts
 * class Car {
 *   @Bool() sold!: boolean;
 * }
 * ```
 */
export function Bool<
  Optional extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: SortableOptions<Optional> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<Maybe<boolean, Optional> | Unread<Selected, Secret>, Nullable> {
  return fieldDecorator('bool', options);
}

/**
 * A point on the earth, in degrees.
 *
 * @example
 * ```ts
 * const berlin: GeoPoint = { longitude: 13.4, latitude: 52.5 };
 * ```
 */
export interface GeoPoint {
  longitude: number;
  latitude: number;
}

/**
 * A point that is searched by radius.
 *
 * @example
 * ```ts
 * class Car {
 *   @GeoPoint() parkedAt!: GeoPoint;
 * }
 * ```
 */
export function GeoPoint<
  Optional extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: SortableOptions<Optional> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<Maybe<GeoPoint, Optional> | Unread<Selected, Secret>, Nullable> {
  return fieldDecorator('geo', options);
}

/**
 * A vector, for `nearest` and `within`.
 *
 * @example
 * ```ts
 * class Car {
 *   @Vector({ dims: 768, metric: 'cosine', algorithm: 'hnsw', m: 32 }) photo!: number[];
 * }
 * ```
 */
export function Vector<
  Optional extends boolean = false,
  Type extends VectorType = 'float32',
  Typed extends boolean = false,
  From extends string = never,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options: VectorOptions<Optional, Type, Typed, From> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<
  Maybe<VectorArray<Type, Typed>, [From] extends [never] ? Optional : true> | Unread<Selected, Secret>,
  Nullable
> {
  return fieldDecorator('vector', options);
}

/**
 * Any JSON value, kept but not indexed.
 *
 * @example
 * ```ts
 * class Car {
 *   @Stored() history!: { owner: string; year: number }[];
 * }
 * ```
 */
export function Stored<
  Optional extends boolean = false,
  Raw extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  options?: StoredOptions<Optional, Raw> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<
  (true extends Raw ? Maybe<string, Optional> : unknown) | Unread<Selected, Secret>,
  Nullable
> {
  return fieldDecorator('stored', options);
}

/**
 * An object, or an array of objects, with decorated fields of its own. It needs `storage: 'json'`.
 *
 * @example
 * ```ts
 * class Address {
 *   @Tag() city!: string;
 * }
 * class Dealer {
 *   @Nested(() => Address) address!: Address;
 * }
 * ```
 */
export function Nested<
  Shape extends object,
  Optional extends boolean = false,
  List extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  type: () => new () => Shape,
  options?: NestedOptions<Optional, List> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<Maybe<OneOrMany<Shape, List>, Optional> | Unread<Selected, Secret>, Nullable> {
  return fieldDecorator('nested', options, type);
}

/**
 * The id of another entity, which `include` loads.
 *
 * @example
 * ```ts
 * class Car {
 *   @Ref(() => User) ownerId!: Ref<User>;
 * }
 * ```
 */
export type Ref<Target> = string & Marked<'tag'> & RefersTo<Target>;

/**
 * Another entity's id, or a list of them, indexed with its case. Deleting that entity leaves the id.
 *
 * @example
 * ```ts
 * class Car {
 *   @Ref(() => User, { array: true }) driverIds!: Ref<User>[];
 * }
 * ```
 */
export function Ref<
  Target extends object,
  Optional extends boolean = false,
  List extends boolean = false,
  Nullable extends boolean = false,
  Selected extends boolean = true,
  Secret extends boolean = false,
>(
  type: () => new () => Target,
  options?: RefOptions<Optional, List> & ReadOptions<Nullable, Selected, Secret>,
): FieldDecorator<
  Maybe<OneOrMany<Ref<NoInfer<Target>>, List>, Optional> | Unread<Selected, Secret>,
  Nullable
> {
  return fieldDecorator('ref', options, type);
}

/**
 * A counter that every write raises. Saving an entity with an older count throws `ConflictError`.
 *
 * @example
 * ```ts
 * class Car {
 *   @Version() version!: number;
 * }
 * ```
 */
export function Version(
  options?: Pick<IndexedOptions, 'name' | 'attribute'>,
): FieldDecorator<number | undefined> {
  return fieldDecorator('version', options);
}

/**
 * Applies class-validator's constraints under standard decorators, which it does not support itself.
 *
 * @example
 * ```ts
 * import { IsInt, Min } from 'class-validator';
 *
 * class Car {
 *   @Numeric() @Constraints(IsInt(), Min(2)) doors!: number;
 * }
 * ```
 */
export function Constraints(...constraints: PropertyDecorator[]): FieldDecorator<unknown> {
  return constraintsDecorator(constraints);
}
