import { BARRIER } from '../../codec/text/word-list';
import { join, mapClauses, negate } from '../../filter/combine';
import { escapeTerm, textReference } from '../../filter/escape';
import { ALL, clause, type ClauseNode, type FilterNode, NONE, type TextTest } from '../../filter/node';
import { groupsFor, servedClause } from '../../filter/text/text-clause';
import { type FieldSchema, isMultiValued } from '../../schema/entity-schema';
import { wordListName } from '../../schema/word-lists';
import type { Listed } from '../rows/evaluate-words';
import { textFields } from '../spec/text-search';
import { heldAttribute } from './index-view';
import type { Known } from './known';
import type { Doubt } from './steps';

// The engine answers some clauses rightly for nearly every entity. For each of those, a filter says which
// entities it may be wrong about, so that only they are read.

export interface SentClause {
  readonly given: ClauseNode;
  readonly sent: ClauseNode;
  readonly negated: boolean;
}

/** The library writes no null and no stale list. So an audit stops after this many entities without one. */
const SAMPLE = 1000;

/**
 * The engine keeps one list of positions for a word in all of a document's fields. So a phrase matches a field
 * that has its words in any order, if they stand side by side in another. And it takes one word for two in a row.
 */
function phraseDoubts(
  test: TextTest,
  { sent, negated }: SentClause,
  { schema }: Known,
  listed: Listed,
): Doubt[] {
  const field = test.fields[0]!;
  const phrases = groupsFor(test, field, listed(field)).map((group) =>
    group.flatMap((word) => ('term' in word ? word.term : [])),
  );
  if (phrases.every(({ length }) => length < 2)) return [];
  if (phrases.some((terms) => terms.some((term, at) => term === terms[at - 1])))
    return [{ suspects: sent, misses: negated }];
  const attributes = textFields(schema)
    .filter((other) => other !== field)
    .flatMap((other) =>
      listed(other) ? [other.attribute, wordListName(other.attribute)] : [other.attribute],
    );
  if (attributes.length === 0) return [];
  const elsewhere = clause(
    `${textReference(attributes)}:(${[...new Set(phrases.flat())].map(escapeTerm).join('|')})`,
  );
  return [{ suspects: join('and', [sent, elsewhere]), misses: negated }];
}

/** A writer that knows no word lists leaves the old one beside a text that it edits. */
function listDoubts(test: TextTest, { sent, negated }: SentClause, listed: Listed): Doubt[] {
  const lists = test.fields.filter(listed).map(({ attribute }) => wordListName(attribute));
  if (lists.length === 0) return [];
  // Where no entity has a list, this ends the search at once.
  const hasList = clause(`${textReference(lists)}:("${BARRIER}")`);
  const suspects = join('and', [hasList, sent, negate(servedClause(test, listed, true))]);
  return [{ suspects, misses: negated, sample: SAMPLE, staleOnly: true }];
}

/** `ismissing` takes a JSON null for a value. */
function nullDoubt(field: FieldSchema, { sent, negated }: SentClause, known: Known): Doubt {
  const held = isMultiValued(field) ? undefined : heldAttribute(field, known);
  const doubt = { suspects: negate(sent), misses: !negated };
  if (held !== undefined && /^\w+$/.test(held))
    return { ...doubt, nullIn: { attribute: held, loads: false } };
  const nullIn = { attribute: field.jsonPath + (field.kind === 'vector' ? '[0]' : ''), loads: true };
  return { ...doubt, nullIn, sample: known.schema.managed ? SAMPLE : undefined };
}

function doubtsOf(one: SentClause, known: Known, listed: Listed): Doubt[] {
  const { test } = one.sent;
  const { storage, prefix } = known.schema;
  if (test?.kind === 'words')
    return [...(test.phrase ? phraseDoubts(test, one, known, listed) : []), ...listDoubts(test, one, listed)];
  if (test?.kind === 'missing' && storage === 'json') return [nullDoubt(test.field, one, known)];
  // A document that an earlier release or another tool wrote does not hold its id.
  if (test?.kind === 'ids')
    return [{ suspects: negate(one.sent), keys: test.ids.map((id) => prefix + id), misses: true }];
  return [];
}

/** The same filter, which a plan sends as it is. */
export function asSent(filter: FilterNode): FilterNode {
  return mapClauses(filter, ({ text, expansionCost, intersects }) =>
    clause(text, { expansionCost, intersects }),
  );
}

export function doubtsAbout(
  sent: FilterNode,
  clauses: readonly SentClause[],
  known: Known,
  listed: Listed,
): { doubts: Doubt[]; doubted: Set<ClauseNode> } {
  const [found, doubted, unsure] = [[] as Doubt[], new Set<ClauseNode>(), new Set<ClauseNode>()];
  for (const one of clauses) {
    for (const doubt of doubtsOf(one, known, listed)) {
      found.push(doubt);
      unsure.add(one.sent);
      if (!doubt.staleOnly) doubted.add(one.given);
    }
  }
  if (found.length === 0) return { doubts: found, doubted };
  const possible = mapClauses(sent, (one, negated) => (!unsure.has(one) ? one : negated ? NONE : ALL));
  const doubts = found.map((doubt): Doubt => ({
    ...doubt,
    suspects: join('and', [possible, doubt.suspects]),
  }));
  if (known.staleKeys.size > 0 && found.some(({ staleOnly }) => staleOnly))
    doubts.push({ suspects: possible, keys: [...known.staleKeys], misses: true, staleOnly: true });
  return { doubts, doubted };
}
