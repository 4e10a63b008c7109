import { moduleReading } from '../../engine/json-numbers';
import { formatNumber } from '../values/number';

const MAX_DIGITS = 2 ** 64;
const ULP = Number.EPSILON / 2;

function digitsAndPower(exponential: string): [string, number] {
  const mark = exponential.indexOf('e');
  const digits = exponential.slice(0, mark).replace('.', '');
  return [digits, Number(exponential.slice(mark + 1)) - digits.length + 1];
}

/** Text that both the module and a correctly rounding parser read as exactly `value`, if there is any. */
function exactSpelling(value: number): string | undefined {
  if (Number.isSafeInteger(value)) return formatNumber(value);
  const size = Math.abs(value);
  const [shortest, shortestPower] = digitsAndPower(size.toExponential());
  if (moduleReading(Number(shortest), shortestPower) === size) return formatNumber(value);

  for (let decimals = 15; decimals <= 19; decimals++) {
    const [nearest, power] = digitsAndPower(size.toExponential(decimals));
    const step = Math.max(1, Math.round((Number(nearest) * ULP) / 4));
    for (let steps = -4; steps <= 4; steps++) {
      const digits = BigInt(nearest) + BigInt(steps * step);
      const text = `${digits}e${power}`;
      if (digits < MAX_DIGITS && Number(text) === size && moduleReading(Number(digits), power) === size) {
        return value < 0 ? `-${text}` : text;
      }
    }
  }
  return undefined;
}

/**
 * Spells a number so that the JSON module stores it exactly. Where no spelling does, gives that of a
 * close number, and the remainder for JSON.NUMINCRBY to add.
 */
export function spellJsonNumber(value: number): { text: string; remainder: number } {
  const step = Math.sign(value) * Math.max(Math.abs(value) * ULP * 2, Number.MIN_VALUE);
  for (let close = value; ; close -= step) {
    const text = exactSpelling(close);
    if (text !== undefined) return { text, remainder: value - close };
  }
}

/** Undoes the module's error on a number that was a float32, as the elements of most vectors are. */
export function restoreFloat32(value: number): number {
  const single = Math.fround(value);
  return Math.abs(single - value) <= Math.abs(value) * ULP * 4 ? single : value;
}
