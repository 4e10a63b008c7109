import { troubleOf } from '../../connection/search/troubles';
import { ServerError } from '../../errors';
import { mapClauses } from '../../filter/combine';
import { textReference } from '../../filter/escape';
import { clause, clausesOf, type FilterNode, some } from '../../filter/node';
import { queryText } from '../../filter/query-text';
import { servedClause } from '../../filter/text/text-clause';
import type { EntitySchema, FieldOf } from '../../schema/entity-schema';
import { wordListName } from '../../schema/word-lists';
import { textFields } from '../builder/text-search';
import type { EntityContext } from '../context';

type TextField = FieldOf<'text'>;

/** Whether the serving index has a text's word list. */
export type Listed = (field: TextField) => boolean;

/** The texts whose lists bear on the filter. A phrase can be misled by any. */
export function listedFields(schema: EntitySchema, filter: FilterNode): TextField[] {
  const fields = clausesOf(filter).flatMap(({ words }) =>
    words?.phrase ? textFields(schema) : (words?.fields ?? []),
  );
  return [...new Set(fields)].filter(({ analyse }) => analyse);
}

/** The filter with its text clauses as that index must be asked. Each stays one clause, with its test. */
export function served(filter: FilterNode, listed: Listed): FilterNode {
  return mapClauses(filter, (given) => {
    if (!given.words?.fields.some(listed)) return given;
    const node = servedClause(given.words, listed);
    return clause(node.kind === 'clause' ? node.text : `(${queryText(node)})`, {
      words: given.words,
      expansionCost: given.expansionCost,
      intersects: some(node, (inner) => inner.kind === 'clause' && inner.intersects === true),
    });
  });
}

/** Asks by FT.EXPLAIN, which a user who may only query is allowed. Undefined where the server does not say. */
async function hasList(
  { connection, schema }: EntityContext,
  field: TextField,
): Promise<boolean | undefined> {
  const query = `${textReference([wordListName(field.attribute)])}:(probe)`;
  try {
    await connection.send(['FT.EXPLAIN', schema.name, query, 'DIALECT', '2']);
    return true;
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return troubleOf(error) === 'unknownField' ? false : undefined;
  }
}

/** Gives whether any of the fields' lists has come. */
async function lookAgain(context: EntityContext, fields: readonly TextField[]): Promise<boolean> {
  const found = await Promise.all(fields.map((field) => hasList(context, field)));
  fields.forEach((field, at) => context.unindexedLists[found[at] === false ? 'add' : 'delete'](field));
  return found.includes(true);
}

/**
 * Runs a query for the lists that the index has now. A list is taken to be there until the engine refuses
 * its name. From then on each query asks for it on the side, so that a change of index counts at once.
 */
export async function indexedLists<T>(
  context: EntityContext,
  fields: readonly TextField[],
  run: (listed: Listed) => Promise<T>,
): Promise<T> {
  const { unindexedLists } = context;
  const attempt = (): Promise<T> => {
    const listed = new Set(fields.filter((field) => !unindexedLists.has(field)));
    return run((field) => listed.has(field));
  };
  const namesList = (error: unknown): boolean =>
    troubleOf(error) === 'unknownField' && String(error).includes(wordListName(''));
  const lacking = fields.filter((field) => unindexedLists.has(field));
  try {
    if (lacking.length === 0) return await attempt();
    const [result, changed] = await Promise.all([attempt(), lookAgain(context, lacking)]);
    return changed ? await attempt() : result;
  } catch (error) {
    if (!namesList(error)) throw error;
  }
  await lookAgain(context, fields);
  return attempt().catch((error: unknown) => {
    // Shards differ while an index changes, and a user may lack FT.EXPLAIN.
    if (!namesList(error)) throw error;
    return run(() => false);
  });
}
