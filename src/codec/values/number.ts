import { expected } from '../bad-value';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ZERO = 48;
const POINT = 46;
const SAFE_DIGITS = 15;

export function checkNumber(value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw expected(
    typeof value === 'string' ? 'a number (convert text with Number())' : 'a finite number',
    value,
  );
}

/** The shortest text that reads back as the same number: the one form for hashes, JSON and queries. */
export function formatNumber(value: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0';
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
  if (!Number.isFinite(value)) return value > 0 ? '+inf' : '-inf';
  // Written out in digits, the JSON module would take it for a 64-bit integer, which may overflow.
  return value.toExponential();
}

export function parseNumber(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  if (Number.isFinite(value)) return value;
  throw expected('a number', text);
}

/**
 * Reads a short plain decimal without making a string, which is most of the cost. Its digits and its
 * power of ten are both exact, so one division rounds correctly.
 */
export function parseNumberBytes(bytes: Buffer): number {
  if (bytes.length === 0 || bytes.length > SAFE_DIGITS) return parseNumber(bytes.toString());
  let digits = 0;
  let divisor = 0;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i]!;
    if (byte >= ZERO && byte <= ZERO + 9) {
      digits = digits * 10 + (byte - ZERO);
      divisor *= 10;
    } else if (byte === POINT && divisor === 0 && i > 0) divisor = 1;
    else return parseNumber(bytes.toString());
  }
  return divisor === 0 ? digits : digits / divisor;
}
