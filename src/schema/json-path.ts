import { isDeepStrictEqual } from 'node:util';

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

/** Whether two hash fields or JSONPaths are the same. A list is indexed alike as a whole and item by item. */
export function isSameSource(a: string, b: string): boolean {
  if (a === b || !a.startsWith('$') || !b.startsWith('$')) return a === b;
  const [first, second] = [a, b].map((path) => {
    const steps = stepsOfPath(path);
    return steps?.at(-1) === EACH ? steps.slice(0, -1) : steps;
  });
  return first !== undefined && isDeepStrictEqual(first, second);
}
