import type { Form } from '../../connection/scripts/forms';
import { isObject } from '../../options';
import { type Bytes, toText } from '../bytes';

const DECIMAL = String.raw`-?\d+\.?\d*`;
const [ONE_DECIMAL, POINT] = [new RegExp(`^${DECIMAL}$`), new RegExp(`^${DECIMAL},${DECIMAL}$`)];

const matches = (value: unknown, pattern: RegExp): boolean =>
  typeof value === 'string' && value.length < 50 && pattern.test(value);

/** The mirror of the scripts' `fits`. */
export function fits(value: unknown, form: Form): boolean {
  if (typeof form === 'string') return typeof value === form;
  if (typeof form === 'number')
    return (
      typeof value === 'number' && Math.abs(value) <= Math.abs(form) && (form > 0 || Number.isInteger(value))
    );
  switch (form[0]) {
    case 'decimal':
      return matches(value, ONE_DECIMAL) && fits(Number(value), form[1]);
    case 'json':
      return !(value as Bytes).includes('{}') && fits(JSON.parse(toText(value as Bytes)), form[1]);
    case 'bytes':
      return (value as Bytes).length === form[1];
    case 'among':
      return typeof value !== 'object' && Object.hasOwn(form[1], String(value));
    case 'point':
      return matches(value, POINT);
    case 'list':
      return (
        Array.isArray(value) &&
        value.length === (form[2] ?? value.length) &&
        value.every((item) => fits(item, form[1]))
      );
    case 'object':
      return (
        isObject(value) &&
        Object.entries(form[1]).every(
          ([name, member]) =>
            !Object.hasOwn(value, name) || value[name] === null || fits(value[name], member),
        )
      );
  }
}
