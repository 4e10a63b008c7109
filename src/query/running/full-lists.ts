import { documentInFull, fractionPaths, matchesByPath, mayBeShortened } from '../../codec/json/json-lists';
import { replyText } from '../../connection/reply';
import { isName, type Result, type ResultRow, valueNamed } from '../../connection/search/search-reply';
import type { ServerFacts } from '../../connection/server/facts';
import { hasFault } from '../../engine/faults';
import type { EntityContext } from '../context';
import { documentText } from '../reading/hit-reader';
import type { QueryState } from '../state';

const AT_ONCE = 200;

/** A search's result. `overtaken` says that a row has no content because its entity changed just after the search. */
export interface Found extends Result {
  readonly overtaken?: boolean;
}

/** Reads the numbers of the rows' lists again by key, where the server prints them short. A search cannot give them. */
export async function withFullLists(
  { schema, connection }: EntityContext,
  state: QueryState,
  facts: ServerFacts,
  result: Result,
): Promise<Found> {
  if (schema.storage === 'hash' || !hasFault(facts, 'shortensLists')) return result;
  const paths = fractionPaths(state.projection ?? schema.fields);
  if (paths.size === 0) return result;
  const [first = ''] = paths.keys();
  let overtaken = false;

  async function inFull(row: ResultRow): Promise<ResultRow> {
    const { key, pairs } = row;
    const text = pairs && valueNamed(pairs, '$') ? documentText(pairs, state) : '';
    if (!pairs || !mayBeShortened(text)) return row;
    const reply = await connection.send(['JSON.GET', key, ...paths.keys()], { key });
    const matches =
      reply && (paths.size > 1 ? matchesByPath(replyText(reply)) : new Map([[first, replyText(reply)]]));
    const full = matches ? documentInFull(text, paths, matches) : undefined;
    if (full === text) return row;
    overtaken ||= full === undefined;
    if (full === undefined) return { ...row, pairs: null };
    const at = pairs.findIndex((name, position) => position % 2 === 0 && isName(name, '$'));
    return { ...row, pairs: pairs.with(at + 1, Buffer.from(state.dialect >= 3 ? `[${full}]` : full)) };
  }

  const rows: ResultRow[] = [];
  // A few at a time, as their texts are in the heap.
  for (let start = 0; start < result.rows.length; start += AT_ONCE)
    rows.push(...(await Promise.all(result.rows.slice(start, start + AT_ONCE).map(inFull))));
  return { ...result, rows, overtaken };
}
