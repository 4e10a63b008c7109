import { matchesFuzzily } from '../../engine/edit-distance';
import { DEFAULT_STOPWORDS } from '../../engine/text';
import { QueryError } from '../../errors';
import type { TextTest, WordPattern } from '../../filter/node';
import { fitsWildcard } from '../../filter/wildcard';
import { copyName } from '../../schema/copies';
import { type EntitySchema, type FieldOf, type FieldSchema, holdsStrings } from '../../schema/entity-schema';
import type { Attribute, VectorTuning } from '../../schema/index-definition';
import { isSameSource } from '../../schema/json-path';
import { attributeTypeOf, type ServingIndex } from '../../schema/serving-index';
import { wordListName } from '../../schema/word-lists';
import type { VectorStep } from '../spec/spec';
import type { Known } from './known';
import type { Column } from './steps';

// What the serving index can do for each of the class's fields. During a deployment the two may differ.

const ALGORITHMS = ['hnsw', 'svs-vamana', 'flat'] as const;
export const ALGORITHM_COUNT = ALGORITHMS.length;

export function differentIndex({ name }: EntitySchema, how: string): QueryError {
  return new QueryError(
    'INVALID_QUERY',
    `The index "${name}" ${how}, so its answer would be wrong. Run db.synchronize() or the migrations.`,
  );
}

/** Whether the attribute indexes what the class stores in the field, and in the same way but for case. */
export function indexesField(attribute: Attribute, field: FieldSchema, { storage }: ServingIndex): boolean {
  if (attribute.ofOtherType || attribute.type !== attributeTypeOf(field)) return false;
  // Another tool's index is compared with the class when it is first met.
  if (field.foreign) return true;
  if (!isSameSource(attribute.path, storage === 'json' ? field.jsonPath : field.storedName)) return false;
  return field.kind !== 'tag' || (attribute.type === 'tag' && attribute.separator === field.separator);
}

function fitting(name: string, field: FieldSchema, { index }: Known): Attribute | undefined {
  const attribute = index.attributes.get(name);
  return attribute && indexesField(attribute, field, index) ? attribute : undefined;
}

export function mainAttribute(field: FieldSchema, known: Known): Attribute | undefined {
  return fitting(field.attribute, field, known);
}

export function copyAttribute(
  kind: 'value' | 'case',
  field: FieldSchema,
  known: Known,
): Attribute | undefined {
  return known.findings.bare ? undefined : fitting(copyName(kind, field.attribute), field, known);
}

export function hasWordList(field: FieldOf<'text'>, { index, findings }: Known): boolean {
  return field.analyse && !findings.bare && index.attributes.has(wordListName(field.attribute));
}

function isSortable(attribute: Attribute | undefined): attribute is Attribute {
  return attribute !== undefined && 'sortable' in attribute && attribute.sortable === true;
}

/** The attribute that holds the field's value just as it is stored. */
export function heldAttribute(field: FieldSchema, known: Known): string | undefined {
  const holds = (attribute: Attribute | undefined): string | undefined =>
    isSortable(attribute) && (attribute.unnormalized || !holdsStrings(field)) ? attribute.name : undefined;
  return (
    holds(mainAttribute(field, known)) ??
    holds(copyAttribute('value', field, known)) ??
    holds(copyAttribute('case', field, known))
  );
}

/** Where the engine finds the field's stored value. Undefined where only the client can. */
export function storedColumn(field: FieldSchema, known: Known): Column | undefined {
  const held = heldAttribute(field, known);
  if (held !== undefined) return { attribute: held, loads: false };
  return mainAttribute(field, known) && { attribute: field.attribute, loads: true };
}

/** The same for a sort, in which a SORTABLE attribute always stands for the value that the index holds. */
export function sortColumn(field: FieldSchema, folded: boolean, known: Known): Column | undefined {
  const main = mainAttribute(field, known);
  if (folded)
    return isSortable(main) && !main.unnormalized ? { attribute: main.name, loads: false } : undefined;
  const column = storedColumn(field, known);
  return column?.loads && isSortable(main) ? undefined : column;
}

/** The step for the algorithm that the index has. It refuses an index that measures otherwise than the class. */
export function servedVector<Step extends VectorStep<object>>(step: Step, known: Known): Step {
  const { field } = step;
  const attribute = known.index.attributes.get(field.attribute);
  if (!attribute) return step;
  const isSame =
    attribute.type === 'vector' &&
    attribute.metric === field.metric &&
    indexesField(attribute, field, known.index);
  if (!isSame)
    throw differentIndex(known.schema, `has another metric or source for ${field.label} than the entity`);
  const { algorithmsTried } = known.findings;
  const algorithm = algorithmsTried ? ALGORITHMS[algorithmsTried - 1] : (attribute.algorithm ?? 'hnsw');
  if (!algorithmsTried && algorithm === (field.tuning.algorithm ?? 'hnsw')) return step;
  const tuning = {
    algorithm,
    ...('compression' in attribute && { compression: attribute.compression }),
  } as VectorTuning;
  const unset = {
    efRuntime: undefined,
    searchWindowSize: undefined,
    ...(algorithm === 'flat' && { epsilon: undefined }),
  };
  return { ...step, field: { ...field, tuning }, options: { ...step.options, ...unset } };
}

/** The engine drops a clause whose words it ignores, and a phrase must skip the same words as the index did. */
export function refuseOtherStopwords({ plain, phrase }: TextTest, { schema, index }: Known): void {
  if (index.stopwords === schema.index.stopwords || !schema.managed) return;
  const ignored = index.stopwords ? new Set(index.stopwords) : DEFAULT_STOPWORDS;
  const differing = [...ignored, ...schema.stopwords].filter(
    (word) => ignored.has(word) !== schema.stopwords.has(word),
  );
  const reaches = (word: WordPattern, term: string): boolean => {
    if (word.kind === 'wildcard') return fitsWildcard(term, word.pieces);
    return word.kind === 'fuzzy' ? matchesFuzzily(word.term, term, word.distance) : word.term === term;
  };
  const isReached = plain.flat().some((word) => differing.some((term) => reaches(word, term)));
  const skipsOthers =
    phrase && plain.some(({ length }) => length > 1) && differing.some((word) => !ignored.has(word));
  if (isReached || skipsOthers) throw differentIndex(schema, 'has other stopwords than the entity');
}
