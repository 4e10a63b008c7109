/** What one option must be, in words that follow "must be". */
export interface OptionRule {
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

export type OptionRules = Readonly<Record<string, OptionRule>>;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function rule(expected: string, accepts: (value: unknown) => boolean): OptionRule {
  return { expected, accepts };
}

export function oneOf(...choices: readonly unknown[]): OptionRule {
  return rule(`one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`, (value) =>
    choices.includes(value),
  );
}

export const BOOLEAN = rule('true or false', (value) => typeof value === 'boolean');
export const FUNCTION = rule('a function', (value) => typeof value === 'function');
export const STRING = rule('a non-empty string', (value) => typeof value === 'string' && value !== '');
export const COUNT = rule(
  'a whole number of 0 or more',
  (value) => Number.isSafeInteger(value) && Number(value) >= 0,
);
export const POSITIVE_INTEGER = rule(
  'a whole number of 1 or more',
  (value) => COUNT.accepts(value) && value !== 0,
);
export const NON_NEGATIVE = rule(
  'a number of 0 or more',
  (value) => Number.isFinite(value) && Number(value) >= 0,
);
export const POSITIVE = rule('a number above 0', (value) => NON_NEGATIVE.accepts(value) && value !== 0);
/** For an option that the code which uses it checks. */
export const ANYTHING = rule('anything', () => true);

/** Bounded, so that its milliseconds stay a whole number that Redis accepts. */
export const SECONDS = rule(
  'a number of seconds above 0 and below 1e12',
  (value) => POSITIVE.accepts(value) && Number(value) < 1e12,
);

const LONGEST_QUOTE = 40;
const LONGEST_NAME = 200;

/** A name that a caller gave, for an error message. It may have come from a request, and be of any length. */
export function shorten(text: string, longest = LONGEST_NAME): string {
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}

/** Names a value in an error message without spelling out anything long, such as a vector. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(shorten(value, LONGEST_QUOTE))}`;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return 'an array';
  if (value instanceof Date) return 'a Date';
  if (typeof value === 'object' && value !== null) return 'an object';
  return ['function', 'symbol', 'bigint'].includes(typeof value) ? `a ${typeof value}` : String(value);
}

/** Says what is wrong with one value, or gives undefined. */
export function valueProblem(
  name: string,
  value: unknown,
  { expected, accepts }: OptionRule,
): string | undefined {
  return accepts(value) ? undefined : `${name} must be ${expected}, not ${describeValue(value)}.`;
}

/** Says what is wrong with an options object, or gives undefined. A misspelt option is wrong. */
export function optionsProblem(
  options: unknown,
  rules: OptionRules,
  required: readonly string[] = [],
): string | undefined {
  if (!isObject(options)) {
    return `the options must be an object, not ${describeValue(options)}.`;
  }
  for (const name of Object.keys(options)) {
    const value = options[name];
    if (value === undefined) continue;
    const optionRule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!optionRule)
      return `there is no option "${shorten(name)}". The options are: ${Object.keys(rules).join(', ') || 'none'}.`;
    const problem = valueProblem(name, value, optionRule);
    if (problem) return problem;
  }
  const missing = required.find((name) => Reflect.get(options, name) === undefined);
  return missing && `the option ${missing} is required.`;
}
