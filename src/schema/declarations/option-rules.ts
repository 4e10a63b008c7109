import { LANGUAGES } from '../../engine/languages';
import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import {
  BOOLEAN,
  oneOf,
  type OptionRule,
  type OptionRules,
  POSITIVE,
  POSITIVE_INTEGER,
  rule,
  SECONDS,
  STRING,
} from '../../options';
import { TUNING_OPTIONS } from '../index-definition';
import type { FieldKind } from './metadata';

const MAX_DIMENSIONS = 32_768;

function matching(expected: string, pattern: RegExp): OptionRule {
  return rule(expected, (value) => typeof value === 'string' && value.isWellFormed() && pattern.test(value));
}

const KEY_PART = matching('a non-empty string with no control characters', /^\P{Cc}+$/u);

export const KEY_TEXT = matching('a string with no control characters', /^\P{Cc}*$/u);
export const STORAGE = oneOf('hash', 'json');
export const METRIC = oneOf('cosine', 'l2', 'ip');

export const ENTITY_RULES: OptionRules = {
  name: KEY_PART,
  prefix: KEY_TEXT,
  keySeparator: KEY_TEXT,
  managed: BOOLEAN,
  storage: STORAGE,
  ttl: SECONDS,
  stopwords: rule('a list of words', (value) => Array.isArray(value) && value.every(STRING.accepts)),
  language: oneOf(...LANGUAGES),
};

/** The engine reads `@` and `$` as syntax, and gives the four underscored names a meaning of their own. */
export const FIELD_NAME = matching(
  'free of control characters, backslashes and quotes, not start with @ or $, and not be __key, __score, __language or __payload',
  /^(?![@$]|__(?:key|score|language|payload|proto__)$)[^\p{Cc}\\"']+$/u,
);

/** An index that gives a JSONPath no other name has the path as its attribute. */
const ATTRIBUTE = rule(
  `a JSONPath, or ${FIELD_NAME.expected}`,
  (value) => FIELD_NAME.accepts(value) || (typeof value === 'string' && /^\$[.[][^\p{Cc}\\]+$/u.test(value)),
);

const FIELD = { name: STRING, optional: BOOLEAN, nullable: BOOLEAN, select: BOOLEAN, secret: BOOLEAN };
const INDEXED = { ...FIELD, attribute: ATTRIBUTE };
const SORTABLE = { ...INDEXED, sortable: BOOLEAN };

const FIELD_RULES: Readonly<Record<FieldKind, OptionRules>> = {
  id: { indexed: BOOLEAN },
  ref: { ...SORTABLE, array: BOOLEAN, unique: BOOLEAN },
  version: { name: STRING, attribute: ATTRIBUTE },
  tag: {
    ...SORTABLE,
    array: BOOLEAN,
    caseSensitive: BOOLEAN,
    unique: BOOLEAN,
    separator: matching('one ASCII character that is not white space', /^(?=\p{ASCII})[^\s\0]$/u),
  },
  text: {
    ...SORTABLE,
    weight: POSITIVE,
    stem: BOOLEAN,
    exact: BOOLEAN,
    foldAccents: BOOLEAN,
    analyse: BOOLEAN,
    allowNul: BOOLEAN,
    phonetic: oneOf(true, false, 'dm:en', 'dm:fr', 'dm:pt', 'dm:es'),
  },
  numeric: { ...SORTABLE, array: BOOLEAN, unique: BOOLEAN },
  timestamp: { ...SORTABLE, auto: oneOf('create', 'update'), unit: oneOf('s', 'ms') },
  bool: SORTABLE,
  geo: SORTABLE,
  stored: { ...FIELD, raw: BOOLEAN },
  nested: { ...FIELD, array: BOOLEAN },
  vector: {
    ...INDEXED,
    dims: rule(
      `a whole number from 1 to ${MAX_DIMENSIONS}`,
      (value) => POSITIVE_INTEGER.accepts(value) && Number(value) <= MAX_DIMENSIONS,
    ),
    metric: METRIC,
    algorithm: oneOf(...Object.keys(TUNING_OPTIONS)),
    type: oneOf(...Object.keys(VECTOR_ELEMENTS)),
    typedArray: BOOLEAN,
    from: STRING,
  },
};

const TUNING_RULES: OptionRules = {
  epsilon: POSITIVE,
  m: rule('a whole number of 2 or more', (value) => POSITIVE_INTEGER.accepts(value) && value !== 1),
  compression: oneOf('LVQ4', 'LVQ8', 'LVQ4x4', 'LVQ4x8', 'LeanVec4x8', 'LeanVec8x8'),
};

/** The options that a decorator takes. A vector's depend on its algorithm. */
export function fieldRules(kind: FieldKind, options: unknown): OptionRules {
  if (kind !== 'vector') return FIELD_RULES[kind];
  const algorithm = (options as { algorithm?: keyof typeof TUNING_OPTIONS } | null)?.algorithm ?? 'hnsw';
  const tuning = Object.keys(TUNING_OPTIONS[algorithm] ?? {});
  return {
    ...FIELD_RULES.vector,
    ...Object.fromEntries(tuning.map((name) => [name, TUNING_RULES[name] ?? POSITIVE_INTEGER])),
  };
}
