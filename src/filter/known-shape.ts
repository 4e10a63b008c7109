// Inside `class Service<T extends Base>`, TypeScript resolves no type that is worked out from `T`. It does
// infer `Base` for a mapped type, though. So a method takes `this: Shaped<Known>`, and accepts what `Known` allows
// beside what `T` does. Where `T` is a class, the two are the same.

export interface HasShape<T> {
  /** Never set: it carries the type. */
  readonly '~shape'?: T;
}

export type Shaped<Known> = HasShape<{ [K in keyof Known]: Known[K] }> | object | void;

/** `Type`, where a shape was inferred. */
export type IfKnown<Known, Type, Otherwise = never> = unknown extends Known ? Otherwise : NoInfer<Type>;
