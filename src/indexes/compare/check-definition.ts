import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import { SchemaError } from '../../errors';
import {
  ANYTHING,
  BOOLEAN,
  NON_NEGATIVE,
  oneOf,
  optionsProblem,
  POSITIVE_INTEGER,
  rule,
  STRING,
  valueProblem,
  type OptionRules,
} from '../../options';
import {
  type IndexDefinition,
  type IndexField,
  RESERVED_PREFIX,
  TUNING_OPTIONS,
} from '../../schema/index-definition';
import { KEY_TEXT, METRIC, STORAGE } from '../../schema/declarations/option-rules';
import { overlap } from './ownership';

/** The rules for a prefix and its separator. A forgotten colon would make `user` take the keys of `users:`. */
export function prefixRules(options: Pick<IndexDefinition, 'keySeparator'> | undefined): OptionRules {
  const end = options?.keySeparator ?? ':';
  const prefix = rule(
    `the start of the keys with its ${end === ':' ? 'colon' : 'keySeparator'}, such as "users${end}", outside "${RESERVED_PREFIX}"`,
    (value) => typeof value === 'string' && value.endsWith(end) && !overlap(value, RESERVED_PREFIX),
  );
  return { prefix, keySeparator: KEY_TEXT };
}

export const VECTOR_RULES: OptionRules = {
  dims: POSITIVE_INTEGER,
  metric: METRIC,
  elementType: oneOf(...Object.keys(VECTOR_ELEMENTS)),
};

const INDEX_RULES: OptionRules = {
  name: STRING,
  storage: STORAGE,
  language: STRING,
  stopwords: rule('a list of words', (value) => Array.isArray(value) && value.every(STRING.accepts)),
  fields: rule('a list of at least one field', (value) => Array.isArray(value) && value.length > 0),
};

const FIELD_RULES: Record<IndexField['type'], OptionRules> = {
  tag: {
    separator: STRING,
    caseSensitive: BOOLEAN,
    indexEmpty: BOOLEAN,
    sortable: BOOLEAN,
    holdsCase: BOOLEAN,
  },
  text: { weight: NON_NEGATIVE, noStem: BOOLEAN, phonetic: STRING, sortable: BOOLEAN, analysed: BOOLEAN },
  numeric: { sortable: BOOLEAN },
  geo: {},
  vector: { ...VECTOR_RULES, algorithm: oneOf(...Object.keys(TUNING_OPTIONS)) },
};

function fieldProblem(field: IndexField): string | undefined {
  const wrongType = valueProblem('type', field?.type, oneOf(...Object.keys(FIELD_RULES)));
  if (wrongType) return wrongType;
  const rules = {
    name: STRING,
    type: ANYTHING,
    path: STRING,
    indexMissing: BOOLEAN,
    holdsValue: BOOLEAN,
    ...FIELD_RULES[field.type],
  };
  if (field.type !== 'vector') return optionsProblem(field, rules, ['name']);
  // The server checks the tuning's values.
  const tuning = Object.keys(TUNING_OPTIONS[field.algorithm ?? 'hnsw'] ?? {}).map(
    (name) => [name, ANYTHING] as const,
  );
  return optionsProblem(field, { ...rules, ...Object.fromEntries(tuning) }, [
    'name',
    ...Object.keys(VECTOR_RULES),
  ]);
}

/** Migration files run with no type check, so a definition written by hand is checked here. */
export function checkDefinition(definition: IndexDefinition): void {
  if (typeof definition === 'function') {
    throw new SchemaError(
      'A migration holds its own index definition, not an entity class. migration:generate writes one.',
    );
  }
  const problem = optionsProblem(definition, { ...INDEX_RULES, ...prefixRules(definition) }, [
    'name',
    'prefix',
    'storage',
    'fields',
  ]);
  if (problem) throw new SchemaError(`The definition of the index "${definition?.name}": ${problem}`);
  for (const field of definition.fields) {
    const wrong = fieldProblem(field);
    if (wrong)
      throw new SchemaError(`The field "${field?.name}" of the index "${definition.name}": ${wrong}`);
  }
}
