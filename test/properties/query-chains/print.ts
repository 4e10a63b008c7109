import { inspect } from 'node:util';

export const print = (value) => inspect(value, { depth: null, breakLength: Infinity, compact: true });

export const printCall = (method, args) => `.${method}(${args.map(print).join(', ')})`;

/** Has a callback print as the code that it stands for. */
export const printedAs = (code, callback) => Object.assign(callback, { [inspect.custom]: () => code });
