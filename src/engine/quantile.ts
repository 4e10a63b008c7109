/** Up to this many values, the engine's quantile follows a rule; beyond, it estimates. */
const QUANTILE_BUFFER = 500;

/** Sorts `numbers` in place. NaN where there are none. */
export function quantile(numbers: number[], fraction: number): number {
  const rank = Math.ceil(fraction * numbers.length);
  const drift = numbers.length < QUANTILE_BUFFER ? Math.floor(rank / 100) : 0;
  return numbers.sort((a, b) => a - b)[Math.max(0, Math.min(rank + drift, numbers.length) - 1)] ?? NaN;
}
