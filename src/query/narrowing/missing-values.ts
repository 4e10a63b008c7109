import { troubleOf } from '../../connection/search/troubles';
import type { Sender } from '../../connection/sender';
import { trimTag } from '../../engine/tags';
import { join, mapClauses, negate, plainPart } from '../../filter/combine';
import { fieldReference } from '../../filter/escape';
import { clause, type ClauseNode, clausesOf, type FilterNode, NONE } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { type EntitySchema, type FieldSchema, isMultiValued } from '../../schema/entity-schema';
import type { EntityContext } from '../context';
import { everyMatch, listMatches } from '../listing/list-matches';
import { KEYS_AT_ONCE, slices } from '../running/load-rows';
import { addCorrection, type Corrections } from '../settling/corrections';
import { sideQuery } from '../settling/read-values';
import type { Match, QueryState } from '../state';

// `ismissing` takes a JSON null for a value, and another tool's index may mark neither missing values nor
// empty tags. A number or a boolean can be asked for by its values instead. For any other field, the entities
// in doubt are read.

/** The library writes no null. So under its own index, it stops looking after this many entities without one. */
const SAMPLE = 1000;

export function doubtsMissing({ storage }: EntitySchema, { filter, unmarked }: QueryState): boolean {
  return unmarked ?? (storage === 'json' && clausesOf(filter).some(({ missing }) => missing));
}

export function isUnmarkedError(error: unknown): boolean {
  return troubleOf(error) === 'unknownField' && /INDEX(MISSING|EMPTY)/.test(String(error));
}

function anyValue({ storage }: EntitySchema, field: FieldSchema): FilterNode | undefined {
  if (field.kind === 'bool')
    return clause(`${fieldReference(field)}:{${storage === 'json' ? 'true|false' : '1|0'}}`);
  const isNumber = field.kind === 'timestamp' || (field.kind === 'numeric' && !isMultiValued(field));
  return isNumber ? clause(`${fieldReference(field)}:[-inf +inf]`) : undefined;
}

/** The filter with each such clause in a form that the index takes, and gets right where it can. */
export function withMissingByValues(schema: EntitySchema, { filter, unmarked }: QueryState): FilterNode {
  return mapClauses(filter, (one) => {
    const { missing, empty } = one;
    const values = missing && anyValue(schema, missing);
    if (values) return negate(values);
    return unmarked && (missing ?? empty) ? { ...one, text: queryText(empty?.others ?? NONE) } : one;
  });
}

async function holds(
  { schema }: EntityContext,
  sender: Sender,
  key: string,
  { missing, empty }: ClauseNode,
): Promise<boolean> {
  const field = missing ?? empty!.field;
  const read =
    schema.storage === 'hash'
      ? ['HGET', key, field.storedName]
      : ['JSON.GET', key, field.jsonPath + (field.kind === 'vector' ? '[0]' : '')];
  const text = (await sender.send(read, { key }))?.toString();
  if (schema.storage === 'hash')
    return missing ? text === undefined : text !== undefined && trimTag(text) === '';
  const values = text === undefined ? undefined : (JSON.parse(text) as unknown[]);
  return (
    values !== undefined && (missing ? values.every((value) => value === null) : values.flat().includes(''))
  );
}

async function keysHolding(
  context: EntityContext,
  matches: readonly Match[],
  one: ClauseNode,
): Promise<string[]> {
  const keys: string[] = [];
  for (const some of slices(matches, KEYS_AT_ONCE)) {
    const held = await context.connection.pipeline((sender) =>
      Promise.all(some.map(({ key }) => holds(context, sender, key, one))),
    );
    keys.push(...some.flatMap(({ key }, at) => (held[at] ? key : [])));
  }
  return keys;
}

/** The entities for which such a clause holds although the engine says otherwise. */
export async function overlookedMissing(context: EntityContext, state: QueryState): Promise<Corrections> {
  const corrections: Corrections = new Map();
  const possible = plainPart(state.filter);
  for (const one of new Set(clausesOf(state.filter))) {
    const field = one.missing ?? (state.unmarked ? one.empty?.field : undefined);
    if (!field) continue;
    // The pattern rules out the first 200 tags, which for many fields is all.
    const tagged = field.kind === 'tag' && one.missing ? clause(`${fieldReference(field)}:{w'*'}`) : NONE;
    const filter = join('and', [possible, negate(one), negate(tagged)]);
    const doubted = { ...sideQuery(state, filter), timeout: 0, allowPartial: true };
    const { matches, total } = await listMatches(context, { ...doubted, limit: SAMPLE });
    let keys = await keysHolding(context, matches, one);
    if (total > matches.length && (keys.length > 0 || state.unmarked || !context.schema.managed))
      keys = await keysHolding(context, await everyMatch(context, doubted, total), one);
    for (const key of keys) addCorrection(corrections, key, one);
  }
  return corrections;
}
