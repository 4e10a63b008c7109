import type { DataKey } from '../schema/declarations/property-types';

// Inside `class Service<T extends Base>`, TypeScript resolves no type that is worked out from `T`. But it checks
// `(T extends unknown ? { value: … } : never)['value']` as if `T` were `Base`. Parameters are written in that form, so
// that a generic caller can name the fields of `Base`. Where `T` is a class, the form resolves to the plain type.

/** `value` reads as `Exact`, so that a fake or a wrapper can pass it on, and also accepts `Known`. */
export interface Accepting<Exact, Known> {
  get value(): Exact;
  set value(given: Exact | (keyof Known extends never ? never : Known));
}

/** The fields that a generic `T` is known to have. */
export type KnownKey<T> = (T extends unknown ? { value: DataKey<T> } : never)['value'];

// The rest serves code written against the second release, whose methods inferred `Known` from `this`.

export interface HasShape<T> {
  /** Never set: it carries the type. */
  readonly '~shape'?: T;
}

/**
 * The `this` of a method that infers an entity's known fields. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const shaped: Shaped<User> = users;
 * ```
 */
export type Shaped<Known> = HasShape<{ [K in keyof Known]: Known[K] }> | object | void;

/**
 * `Type`, where a shape was inferred. Public only so that a declaration file can name it.
 *
 * @example
 * ```ts
 * const patch: IfKnown<User, Patch<User>> = { age: 37 };
 * ```
 */
export type IfKnown<Known, Type, Otherwise = never> = unknown extends Known ? Otherwise : NoInfer<Type>;
