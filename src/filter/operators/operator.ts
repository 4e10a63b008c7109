import { BadValue, expected } from '../../codec/bad-value';
import { checkString } from '../../codec/values/string';
import { enforceLimit, LIMITS } from '../../limits';
import { type OptionRules, optionsProblem } from '../../options';
import { negate } from '../combine';
import { isEmptyArgument } from '../filter';
import { DROPPED, type FilterNode } from '../node';

/** Turns an operator's arguments into a node, or refuses them with a `BadValue`. */
export type Operator = (...args: unknown[]) => FilterNode;
export type Operators = Record<string, Operator>;

/** An operator that drops out when its first argument is empty. */
export function onValue(build: Operator): Operator {
  return (value, ...rest) => (isEmptyArgument(value) ? DROPPED : build(value, ...rest));
}

/** An operator on an array or a Set, which drops out when that is empty. */
export function onList(build: (values: unknown[]) => FilterNode): Operator {
  return onValue((list) => {
    if (!Array.isArray(list) && !(list instanceof Set)) throw expected('an array or a Set', list);
    const values = [...new Set<unknown>(list)];
    enforceLimit("The list's length", values.length, LIMITS.listLength, 'Split it into several queries.');
    return values.length === 0 ? DROPPED : build(values);
  });
}

export function negated(operator: Operator): Operator {
  return (...args) => negate(operator(...args));
}

export function checkSearchText(value: unknown): string {
  const text = checkString(value);
  enforceLimit("The text's length", text.length, LIMITS.textLength, 'Shorten it.');
  return text;
}

export function checkOperatorOptions<Options>(options: unknown, rules: OptionRules): Partial<Options> {
  const problem = optionsProblem(options ?? {}, rules);
  if (problem) throw new BadValue(`has bad options: ${problem.slice(0, -1)}`);
  return options ?? {};
}

/** The operators that look for part of a value, given a way to search for the pieces between wildcards. */
export function affixOperators(
  search: (text: string, openStart: boolean, openEnd: boolean) => FilterNode,
): Operators {
  return {
    startsWith: onValue((text) => search(checkSearchText(text), false, true)),
    endsWith: onValue((text) => search(checkSearchText(text), true, false)),
    contains: onValue((text) => search(checkSearchText(text), true, true)),
  };
}

export function wildcardPieces(text: string, openStart: boolean, openEnd: boolean): string[] {
  return [...(openStart ? [''] : []), text, ...(openEnd ? [''] : [])];
}
