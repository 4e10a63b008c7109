import type { ValidationIssue } from '../../errors';
import { shorten } from '../../options';

export const UNDECLARED =
  'is not a field of the entity, so it would be lost; give it a decorator, or leave it out';

export const REQUIRED = 'is required';

/** An input can have any number of unknown keys, and this many show what is wrong with it. */
const MOST_UNDECLARED = 100;

export function addUndeclared(issues: ValidationIssue[], path: string): void {
  if (issues.length >= MOST_UNDECLARED && issues.at(-1)?.message === UNDECLARED) return;
  issues.push({ field: shorten(path), message: UNDECLARED });
}

export function isWithin(path: string, outer: string): boolean {
  return path === outer || path.startsWith(`${outer}.`);
}

/** The path, and those of the objects around it: `a`, `a.0` and `a.0.b`. */
export function pathsAround(path: string): string[] {
  return path.split('.').map((_, at, steps) => steps.slice(0, at + 1).join('.'));
}
