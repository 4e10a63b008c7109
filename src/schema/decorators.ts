import type { VectorType } from '../engine/vector-elements';
import type {
  AutoTimestamp,
  EntityOptions,
  FieldOptions,
  IdOptions,
  NestedOptions,
  NumericOptions,
  RefOptions,
  StoredOptions,
  TagOptions,
  TextOptions,
  TimestampOptions,
  VectorOptions,
} from './decorator-options';
import { constraintsDecorator, declareEntity, fieldDecorator, hookDecorator } from './metadata';
import type { Marked, RefersTo } from './property-types';

/**
 * Fits a property of the type `Value`, under `experimentalDecorators` and standard decorators alike.
 *
 * @example
 * ```ts
 * const Code = (): FieldDecorator<string> => Tag({ caseSensitive: true });
 * ```
 */
export interface FieldDecorator<Value> {
  <Key extends string, Target extends { [K in Key]?: unknown }>(
    target: Target &
      ([Target[Key]] extends [Value] ? unknown : { 'this decorator needs a property of the type': Value }),
    property: Key,
  ): void;
  <This, Actual extends Value>(value: undefined, context: ClassFieldDecoratorContext<This, Actual>): void;
}

export type Maybe<Value, Optional> = true extends Optional ? Value | undefined | null : Value;
export type OneOrMany<Value, List> = true extends List ? readonly Value[] : Value;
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
export function Tag<Optional extends boolean = false, List extends boolean = false>(
  options?: TagOptions<Optional, List>,
): FieldDecorator<Maybe<OneOrMany<string, List>, Optional>> {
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
export function Text<Optional extends boolean = false>(
  options?: TextOptions<Optional>,
): FieldDecorator<Maybe<string, Optional>> {
  return fieldDecorator('text', options);
}

/**
 * A finite number.
 *
 * @example
 * ```ts
 * class Car {
 *   @Numeric({ sortable: true }) price!: number;
 * }
 * ```
 */
export function Numeric<Optional extends boolean = false>(
  options?: NumericOptions<Optional>,
): FieldDecorator<Maybe<number, Optional>> {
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
export function Timestamp<Optional extends boolean = false, Auto extends AutoTimestamp = never>(
  options?: TimestampOptions<Optional, Auto>,
): FieldDecorator<Maybe<Date, [Auto] extends [never] ? Optional : true>> {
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
export function Bool<Optional extends boolean = false>(
  options?: FieldOptions<Optional>,
): FieldDecorator<Maybe<boolean, Optional>> {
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
export function GeoPoint<Optional extends boolean = false>(
  options?: FieldOptions<Optional>,
): FieldDecorator<Maybe<GeoPoint, Optional>> {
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
>(
  options: VectorOptions<Optional, Type, Typed, From>,
): FieldDecorator<Maybe<VectorArray<Type, Typed>, [From] extends [never] ? Optional : true>> {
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
export function Stored<Optional extends boolean = false, Raw extends boolean = false>(
  options?: StoredOptions<Optional, Raw>,
): FieldDecorator<true extends Raw ? Maybe<string, Optional> : unknown> {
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
export function Nested<Shape extends object, Optional extends boolean = false, List extends boolean = false>(
  type: () => new () => Shape,
  options?: NestedOptions<Optional, List>,
): FieldDecorator<Maybe<OneOrMany<Shape, List>, Optional>> {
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
export function Ref<Target extends object, Optional extends boolean = false, List extends boolean = false>(
  type: () => new () => Target,
  options?: RefOptions<Optional, List>,
): FieldDecorator<Maybe<OneOrMany<Ref<NoInfer<Target>>, List>, Optional>> {
  return fieldDecorator('ref', options, type);
}

/**
 * Runs a method before validation on every write of the entity, with all its fields in place. It may be async.
 *
 * @example
 * ```ts
 * class Car {
 *   @Tag() plate!: string;
 *
 *   @BeforeSave()
 *   tidy() {
 *     this.plate = this.plate.toUpperCase();
 *   }
 * }
 * ```
 */
export function BeforeSave(): {
  (target: object, method: string, descriptor: { value?: () => unknown }): void;
  (method: () => unknown, context: ClassMethodDecoratorContext): void;
} {
  return hookDecorator;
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
export function Version(options?: Pick<FieldOptions, 'name'>): FieldDecorator<number | undefined> {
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
