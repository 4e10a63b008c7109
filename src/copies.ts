// A process can hold several copies of the library: Next.js puts one in each bundle, and one more after each edit.

/** Makes `instanceof type` hold for instances of the class that another copy gave the same name. */
export function recognizeAcrossCopies(type: abstract new (...args: never[]) => object, name: string): void {
  const mark = Symbol.for(`redis-vector-orm.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      // A subclass inherits this method, and must not take its parent's instances for its own.
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === 'object' && value !== null && mark in value && value !== type.prototype;
    },
  });
}

/** One value for all the copies in the process. */
export function sharedByCopies<Value extends object>(name: string, initial: Value): Value {
  const everywhere = globalThis as Record<symbol, unknown>;
  return (everywhere[Symbol.for(`redis-vector-orm.${name}`)] ??= initial) as Value;
}
