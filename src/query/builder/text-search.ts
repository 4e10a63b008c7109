import { formatNumber } from '../../codec/number';
import { join } from '../../filter/combine';
import { BuiltFilter, droppedFilter, isEmptyArgument } from '../../filter/filter';
import type { FilterNode } from '../../filter/node';
import { checkSearchText } from '../../filter/operator';
import { groupWords, searchTerms, stemmedWords, wordsClause } from '../../filter/text-clause';
import { MATCH } from '../../filter/text-operators';
import { POSITIVE, rule } from '../../options';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { checkArgument, checkedFor, checkOptions, fieldOfKind, invalidStep } from './arguments';

export interface TextSearchOptions {
  readonly fields?: readonly string[] | Readonly<Record<string, number | undefined>>;
  readonly match?: 'any' | 'all';
}

const SEARCH_RULES = {
  fields: rule(
    'a list of fields, or an object of their weights',
    (value) => typeof value === 'object' && value !== null,
  ),
  match: MATCH,
};

export function textFields(schema: EntitySchema): FieldSchema[] {
  return [...schema.paths.values()].filter(({ kind }) => kind === 'text');
}

function fieldsByWeight(
  schema: EntitySchema,
  given: TextSearchOptions['fields'],
): Map<number, FieldSchema[]> {
  const paths = given ?? textFields(schema).map(({ path }) => path);
  const weights = Array.isArray(paths)
    ? paths.map((path: string) => [path, 1] as const)
    : Object.entries(paths);
  const groups = new Map<number, FieldSchema[]>();
  for (const [path, weight] of weights) {
    if (weight === undefined) continue;
    checkArgument('search', `the weight of ${path}`, weight, POSITIVE);
    groups.set(weight, [...(groups.get(weight) ?? []), fieldOfKind(schema, 'search', path, ['text'])]);
  }
  if (groups.size === 0) throw invalidStep('search', `there is no @Text field of ${schema.name} to search.`);
  return groups;
}

function weighted(node: FilterNode, weight: number): FilterNode {
  return node.kind === 'clause' && weight !== 1
    ? { ...node, text: `(${node.text})=>{$weight: ${formatNumber(weight)}}` }
    : node;
}

/** The filter for a search box's text. With `all`, each word may stand in another of the fields. */
export function textSearchFilter(
  schema: EntitySchema,
  text: unknown,
  options: TextSearchOptions,
): BuiltFilter {
  checkOptions('search', options, SEARCH_RULES);
  const groups = [...fieldsByWeight(schema, options.fields)];
  if (isEmptyArgument(text)) return droppedFilter('search() with no text');
  const { match = 'any' } = options;

  const node = checkedFor('search', 'the text', () => {
    const words = stemmedWords(searchTerms(checkSearchText(text), schema.stopwords));
    const inAnyField = (some: typeof words): FilterNode =>
      join(
        'or',
        groups.map(([weight, fields]) => weighted(wordsClause(fields, groupWords(some, match)), weight)),
      );
    return match === 'all' && groups.length > 1 && words.length > 1
      ? join(
          'and',
          words.map((word) => inAnyField([word])),
        )
      : inAnyField(words);
  });
  return new BuiltFilter(node, schema.name);
}
