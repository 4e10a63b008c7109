import { describeValue } from '../options';

/** Why a value does not fit its field. Whoever catches it knows the field, and names it in a public error. */
export class BadValue extends Error {
  /** `discreet` says the same with no part of the value. */
  constructor(
    message: string,
    readonly discreet = message,
  ) {
    super(message);
  }
}

export function expected(form: string, value: unknown): BadValue {
  return new BadValue(`must be ${form}, not ${describeValue(value)}`, `must be ${form}`);
}

/** The reason that a caught `BadValue` gives, which quotes nothing of a secret field. Anything else is thrown on. */
export function reasonOf(error: unknown, field?: { readonly secret?: boolean }): string {
  if (error instanceof BadValue) return field?.secret ? error.discreet : error.message;
  throw error;
}
