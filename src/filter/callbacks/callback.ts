import { QueryError } from '../../errors';
import type { FieldTree } from '../fields';
import { leavesFilterUnused } from '../filter';
import { findTruthTest, type TruthTest } from './truth-tests';

const FIXES = {
  '&&': 'joins filters with &&, which keeps only the last. Write a.and(b).',
  '||': 'joins filters with ||, which keeps only the first. Write a.or(b) for either, or a.and(b) for both.',
  '!': 'puts ! before a filter, which gives false. Write a.not().',
};

/** By source, as each call makes a new closure. Only generated code could fill it. */
const verdicts = new Map<string, TruthTest | undefined>();
const MAX_VERDICTS = 10_000;

function truthTestOf(callback: object): TruthTest | undefined {
  const source = Function.prototype.toString.call(callback);
  if (!/&&|\|\||!(?!=)/.test(source)) return undefined;
  if (!verdicts.has(source)) {
    if (verdicts.size === MAX_VERDICTS) verdicts.clear();
    verdicts.set(source, findTruthTest(source));
  }
  return verdicts.get(source);
}

/** What a filter callback returns, unless that cannot be what its author meant. */
export function runCallback(callback: (fields: FieldTree) => unknown, fields: FieldTree): unknown {
  const test = truthTestOf(callback);
  let given: unknown;
  const run = (): unknown => (given = callback(fields));
  if (!test) run();
  else if (test.certain || leavesFilterUnused(run))
    throw new QueryError('INVALID_QUERY', `The filter callback ${FIXES[test.operator]}`);

  // Far likelier to be `(u) => { … }` with no return, or `u.age === 5`, than a wish to match everything.
  if (given === undefined || given === false) {
    throw new QueryError(
      'INVALID_QUERY',
      `The filter callback returned ${given}. Return a filter, or null for none.`,
    );
  }
  return given;
}
