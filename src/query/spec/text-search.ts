import { join } from '../../filter/combine';
import { takesEmptyValuesLiterally } from '../../filter/fields';
import { BuiltFilter, droppedFilter, isEmptyArgument } from '../../filter/filter';
import { type FilterNode, NONE } from '../../filter/node';
import { checkSearchText } from '../../filter/operators/operator';
import { analysedSplitter, engineSplitter, searchTerms } from '../../filter/text/splitters';
import { groupWords, stemmedWords, textClause } from '../../filter/text/text-clause';
import { MATCH } from '../../filter/text/text-operators';
import { POSITIVE, rule } from '../../options';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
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

export function textFields(schema: EntitySchema): FieldOf<'text'>[] {
  return [...schema.paths.values()].filter((field) => field.kind === 'text');
}

function fieldsByWeight(
  schema: EntitySchema,
  given: TextSearchOptions['fields'],
): Map<number, FieldOf<'text'>[]> {
  const paths = given ?? textFields(schema).flatMap(({ path, secret }) => (secret ? [] : path));
  const weights = Array.isArray(paths)
    ? [...new Set(paths)].map((path: string) => [path, 1] as const)
    : Object.entries(paths);
  const groups = new Map<number, FieldOf<'text'>[]>();
  for (const [path, weight] of weights) {
    if (weight === undefined) continue;
    const field = fieldOfKind(schema, 'search', path, ['text']);
    checkArgument('search', `the weight of ${path}`, weight, POSITIVE);
    groups.set(weight, [...(groups.get(weight) ?? []), field]);
  }
  if (groups.size === 0) throw invalidStep('search', `there is no @Text field of ${schema.name} to search.`);
  return groups;
}

/** The stretches of text that the engine takes for a word each, less those that hold no word for the analyser. */
function stretchesOf(text: string, { stopwords }: EntitySchema): string[] {
  const stretches = engineSplitter(stopwords)
    .words(text)
    .filter(({ term }) => !stopwords.has(term))
    .map(({ start, end }) => text.slice(start, end));
  const analyser = analysedSplitter(stopwords, false);
  return [...new Set(stretches)].filter((stretch) => searchTerms(stretch, analyser).length > 0);
}

/** The filter for a search box's text. With `all`, each word may stand in another of the fields. */
export function textSearchFilter(
  { schema, fields: tree }: EntityContext,
  text: unknown,
  options: TextSearchOptions,
): BuiltFilter {
  checkOptions('search', options, SEARCH_RULES);
  const groups = [...fieldsByWeight(schema, options.fields)];
  if (isEmptyArgument(text)) {
    const drops = text === undefined || !takesEmptyValuesLiterally(tree);
    return drops ? droppedFilter('search() with no text') : new BuiltFilter(NONE, schema.name);
  }
  const { match = 'any' } = options;

  const node = checkedFor('search', 'the text', () => {
    const whole = checkSearchText(text);
    const inAnyField = (part: string): FilterNode =>
      join(
        'or',
        groups.map(([weight, fields]) =>
          textClause(
            fields,
            schema.stopwords,
            part,
            (words, splitter) => groupWords(stemmedWords(searchTerms(words, splitter)), match),
            { weight },
          ),
        ),
      );
    const stretches = match === 'all' && groups.length > 1 ? stretchesOf(whole, schema) : [];
    return stretches.length > 1 ? join('and', stretches.map(inAnyField)) : inAnyField(whole);
  });
  return new BuiltFilter(node, schema.name);
}
