// Inside `class Service<T extends Base>`, TypeScript resolves no type that is worked out from `T`. It does
// infer `Base` for a mapped type, though. So a method takes `this: Shaped<Known>`, and accepts what `Known` allows
// beside what `T` does. Where `T` is a class, the two are the same.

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
