import { replyNumber, replyText } from '../../connection/reply';
import type { Argument } from '../../connection/sender';
import type { EntitySchema, FieldSchema } from '../../schema/entity-schema';
import { comparable } from '../rows/compare';
import { JsonDocument } from '../rows/stored-document';
import type { SortValue } from '../spec/goal';
import { cell, type Pipeline, type Row } from './expressions';

// Counts how many matches hold each value of a list. The server groups by the whole list, which it has as text,
// and splits each. A list that a split would misread comes whole, and is split here.

/** The engine's split stops at 1,024 pieces. */
const MOST_PIECES = 1000;
/** What a list of strings in JSON falls into at its quotes, besides the strings. */
const PUNCTUATION = new Set(['[', ',', ']', '[]']);
/** The text of a JSON list has one of these if an item has an escape, is empty, or is such punctuation. */
const ODD_IN_JSON = ['\\', '""', '"["', '"]"', '"[]"', '[","', ',","'];

function itemsOf(schema: EntitySchema, field: FieldSchema, whole: string): unknown[] {
  if (schema.storage === 'hash') return field.kind === 'tag' ? whole.split(field.separator ?? '') : [];
  const path = field.repeated ? field.path.split('.').slice(0, 1) : field.path.split('.');
  const document = path.reduceRight<unknown>(
    (inner, _, depth) => ({ [schema.paths.get(path.slice(0, depth + 1).join('.'))!.storedName]: inner }),
    JSON.parse(whole),
  );
  return new JsonDocument('', 0, schema, () => document).values(field).flat();
}

/** Adds the steps that turn groups of whole lists into groups of items, and gives the columns of those. */
function splitLists(
  schema: EntitySchema,
  pipeline: Pipeline,
  field: FieldSchema,
  list: string,
  size: string,
): [item: string, whole: string, count: string] {
  const cut = schema.storage === 'json' || field.kind !== 'tag' ? '"' : (field.separator ?? '');
  pipeline.filter(`strlen(to_str(${list}))`);
  const separator = pipeline.text(cut);
  const oddities =
    schema.storage === 'json'
      ? ODD_IN_JSON.map((text) => `contains(${list},${pipeline.text(text)})`)
      : [`contains(format("%s%s%s",${separator},${list},${separator}),${pipeline.text(cut + cut)})`];
  const odd = pipeline.apply([...oddities, `(contains(${list},${separator}) > ${MOST_PIECES})`].join(' || '));
  const whole = pipeline.apply(`substr(${list},0,${odd} * strlen(${list}))`);
  // A list that comes whole is split into one piece, so that it stays one row.
  const rest = pipeline.apply(
    `format("%s%s",substr("\x02",0,${odd}),substr(${list},0,(1 - ${odd}) * strlen(${list})))`,
  );
  const item = pipeline.apply(`split(${rest},${separator},${pipeline.text('')})`);
  const [lists, count] = [pipeline.name(), pipeline.name()];
  // Counts lists and not their items, as a list may have a value twice. `size` entities hold each list.
  pipeline.add('GROUPBY', '3', item, whole, size, 'REDUCE', 'COUNT_DISTINCT', '1', list, 'AS', lists);
  const holders = pipeline.apply(`@${lists} * ${size}`);
  pipeline.add('GROUPBY', '2', item, whole, 'REDUCE', 'SUM', '1', holders, 'AS', count);
  return [item, whole, `@${count}`];
}

export function listGroups(
  schema: EntitySchema,
  pipeline: Pipeline,
  field: FieldSchema,
  list: string,
): { steps: Argument[]; read(rows: readonly Row[]): SortValue[][]; givesAll: boolean } {
  const size = `@${pipeline.name()}`;
  pipeline.add('GROUPBY', '1', list, 'REDUCE', 'COUNT', '0', 'AS', size.slice(1));
  // The objects of an array have no form that the server could split.
  const [item, whole, count] = field.repeated
    ? ['', list, size]
    : splitLists(schema, pipeline, field, list, size);
  const read = (rows: readonly Row[]): SortValue[][] => {
    const counts = new Map<SortValue, number>();
    for (const row of rows) {
      const [piece, text] = [item, whole].map((column) => replyText(cell(row, column) ?? '')) as [
        string,
        string,
      ];
      const isItem = piece !== '' && !(schema.storage === 'json' && PUNCTUATION.has(piece));
      const values = text !== '' ? itemsOf(schema, field, text) : isItem ? [piece] : [];
      for (const value of new Set(values.map(comparable)))
        counts.set(value, (counts.get(value) ?? 0) + replyNumber(cell(row, count)));
    }
    return [...counts];
  };
  return { steps: pipeline.steps, read, givesAll: true };
}
