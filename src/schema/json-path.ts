/** In a path's steps, `[*]`. */
export const EACH = Symbol('[*]');

export type PathStep = string | typeof EACH;

const STEP = /\.?\[(?:"([^"\\]+)"|'([^'\\]+)'|\*)\]|\.([^.[\]*]+)/gy;

/** The steps of a JSONPath in any of its spellings. One that filters, descends or picks an item has none. */
export function stepsOfPath(path: string): PathStep[] | undefined {
  const rest = path.startsWith('$') ? path.slice(1) : path.replace(/^\.?/, '.');
  const steps = [...rest.matchAll(STEP)];
  if (steps.length === 0 || steps.map(([text]) => text).join('') !== rest) return undefined;
  return steps.map(([, doubleQuoted, singleQuoted, plain]) => doubleQuoted ?? singleQuoted ?? plain ?? EACH);
}
