import { negate } from '../../filter/combine';
import { fieldReference } from '../../filter/escape';
import {
  ALL,
  clause,
  type ClauseNode,
  fieldsOfTest,
  type FilterNode,
  NONE,
  some,
  type TagsTest,
  type TextTest,
} from '../../filter/node';
import { anyOf } from '../../filter/operators/tag-operators';
import { queryText } from '../../filter/query-text';
import { isSentWider, servedClause } from '../../filter/text/text-clause';
import { type FieldOf, type FieldSchema, isMultiValued } from '../../schema/entity-schema';
import type { Listed } from '../rows/evaluate-words';
import { copyAttribute, indexesField, refuseOtherStopwords } from './index-view';
import type { Known } from './known';

/**
 * What the serving index can be asked for a clause. Where it cannot answer the clause itself, it is asked for
 * something `wide` or, under a negation, something `narrow`, and the client tests each row.
 */
export type ClauseForm = FilterNode | { readonly wide: FilterNode; readonly narrow: FilterNode };

const UNKNOWN = { wide: ALL, narrow: NONE };
const CASED = /\p{Cased}/u;

/** A text clause for the lists that the index has. It stays one clause, so that its test stays with it. */
function wordsForm(given: ClauseNode, test: TextTest, listed: Listed): FilterNode {
  const node = servedClause(test, listed);
  return {
    ...given,
    text: node.kind === 'clause' ? node.text : `(${queryText(node)})`,
    intersects: some(node, (inner) => inner.kind === 'clause' && inner.intersects === true),
  };
}

function hasWildcard({ plain, analysed }: TextTest): boolean {
  return [plain, ...analysed.values()].some((groups) =>
    groups.flat().some(({ kind }) => kind === 'wildcard'),
  );
}

/** `ismissing` takes a JSON null for a value. A number or a boolean can be asked for by its values instead. */
function anyValue(field: FieldSchema, { schema }: Known): FilterNode | undefined {
  if (field.kind === 'bool')
    return clause(`${fieldReference(field)}:{${schema.storage === 'json' ? 'true|false' : '1|0'}}`);
  const isNumber = field.kind === 'timestamp' || (field.kind === 'numeric' && !isMultiValued(field));
  return isNumber ? clause(`${fieldReference(field)}:[-inf +inf]`) : undefined;
}

function missingForm(given: ClauseNode, field: FieldSchema, known: Known): ClauseForm {
  const attribute = known.index.attributes.get(field.attribute);
  const isMarked = !known.findings.unmarked && (!attribute || attribute.indexMissing === true);
  const values = isMarked && known.schema.storage === 'hash' ? undefined : anyValue(field, known);
  if (values) return negate(values);
  return isMarked ? given : UNKNOWN;
}

/** Whether the index tells `aB3` from `Ab3`. For a scope it must be seen to, and the class's word is not enough. */
function mindsCase(field: FieldOf<'tag'>, verbatim: boolean, { index }: Known): boolean {
  const attribute = index.attributes.get(field.attribute);
  if (attribute?.type !== 'tag') return field.caseSensitive;
  return attribute.caseSensitive === true && (index.verified || !verbatim);
}

/** `node` asks the field's own attribute, which may see more or less of a tag's case than is wanted. */
function withCase(node: FilterNode, wanted: boolean, held: boolean, texts: readonly string[]): ClauseForm {
  if (wanted === held || !texts.some((text) => CASED.test(text))) return node;
  return wanted ? { wide: node, narrow: NONE } : { wide: ALL, narrow: node };
}

function tagsForm(given: ClauseNode, { field, tags, verbatim = false }: TagsTest, known: Known): ClauseForm {
  const attribute = known.index.attributes.get(field.attribute);
  const marksEmpty = !known.findings.unmarked && (attribute?.type !== 'tag' || attribute.indexEmpty === true);
  if (!marksEmpty && tags.includes('')) return UNKNOWN;
  const [wanted, held] = [verbatim || field.caseSensitive, mindsCase(field, verbatim, known)];
  const copy = wanted && !held ? copyAttribute('case', field, known) : undefined;
  if (!copy) return withCase(given, wanted, held, tags);
  return { ...given, text: queryText(anyOf({ ...field, attribute: copy.name }, tags)) };
}

export function formOf(given: ClauseNode, known: Known, listed: Listed): ClauseForm {
  const { test } = given;
  const { index, findings } = known;
  for (const field of fieldsOfTest(test)) {
    const attribute = index.attributes.get(field.attribute);
    // The engine itself refuses a clause on an attribute that it lacks.
    if (attribute && !indexesField(attribute, field, index)) return UNKNOWN;
  }
  switch (test?.kind) {
    case 'tags':
      return tagsForm(given, test, known);
    case 'tagPattern': {
      if (findings.patternsCapped) return UNKNOWN;
      const form = withCase(
        given,
        test.field.caseSensitive,
        mindsCase(test.field, false, known),
        test.pieces,
      );
      return test.loose ? { wide: 'wide' in form ? form.wide : form, narrow: NONE } : form;
    }
    case 'words': {
      refuseOtherStopwords(test, known);
      if (findings.patternsCapped && hasWildcard(test)) return UNKNOWN;
      const node = wordsForm(given, test, listed);
      return isSentWider(test) ? { wide: node, narrow: NONE } : node;
    }
    case 'missing':
      return missingForm(given, test.field, known);
    default:
      return given;
  }
}
