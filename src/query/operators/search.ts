import { mayBeShortened } from '../../codec/json/json-lists';
import type { Reply } from '../../connection/connection';
import { replyNumber, replyText } from '../../connection/reply';
import { COLUMNS, type Result, type ResultRow, valueNamed } from '../../connection/search/search-reply';
import type { EntitySchema, FieldSchema, Values } from '../../schema/entity-schema';
import { distanceName } from '../commands/query-expression';
import { dialectOf, layoutOf, type Search, searchCommand } from '../commands/search-command';
import { sortValueFrom } from '../commands/sort-pipeline';
import type { SearchStep } from '../plan/steps';
import { makeRoom } from '../rows/heap-room';
import type { Match } from '../rows/match';
import { HashDocument, JsonDocument, type StoredDocument } from '../rows/stored-document';
import { measuredStep } from '../spec/spec';
import { type Batches, GROWTH, Replan, type Run } from './operator';
import { dropped, send } from './send';

/** What one listed key takes in the heap while its reply is read. */
const BYTES_PER_KEY = 400;
const MANY_KEYS = 10_000;
/** So few rows of JSON fields are faster to read as text, and too small to fill the heap. */
const FEW_ROWS = 200;

/** Puts together the document that some paths came from. Each value comes in a list of one. */
function jsonFromPaths(pairs: readonly Reply[], fields: readonly FieldSchema[]): Values {
  const document: Values = {};
  for (let at = 0; at < pairs.length; at += 2) {
    const name = replyText(pairs[at]);
    const field = fields.find(({ jsonPath }) => jsonPath === name);
    if (field) document[field.storedName] = (JSON.parse(replyText(pairs[at + 1])) as unknown[])[0];
  }
  return document;
}

/** Null for a key that expired while the query ran, and undefined where the row must be read by its key. */
function documentOf(
  schema: EntitySchema,
  search: Search & { shortens?: boolean },
  key: string,
  pairs: Reply[] | null,
): StoredDocument | null | undefined {
  const { content, request, blanked = [] } = search;
  if (!pairs) return null;
  if (content?.length === 0) return undefined;
  const computed = (measuredStep(request) ? 1 : 0) + (blanked.length > 0 ? blanked.length + 1 : 0);
  if (!content && pairs.length <= 2 * computed) return null;
  if (schema.storage === 'hash') return new HashDocument(key, pairs);
  if (content) return new JsonDocument(key, 0, schema, () => jsonFromPaths(pairs, content));

  const whole = valueNamed(pairs, '$') as Buffer;
  if (search.shortens && mayBeShortened(whole.toString())) return undefined;
  // From dialect 3 on it comes in a list of one.
  const isListed = dialectOf(schema, search) >= 3;
  return new JsonDocument(key, whole.length, schema, () =>
    JSON.parse(isListed ? whole.toString().slice(1, -1) : whole.toString()),
  );
}

export function matchesOf(schema: EntitySchema, search: Search, rows: readonly ResultRow[]): Match[] {
  const { sort, request, blanked } = search;
  const measured = measuredStep(request) && distanceName(schema);
  return rows.map(({ key: given, score, sortKey, pairs }) => {
    const key = blanked?.length ? ((pairs && valueNamed(pairs, '__key')?.toString()) ?? '') : given;
    const printed = measured && pairs ? valueNamed(pairs, measured) : undefined;
    const distance = printed === undefined ? undefined : replyNumber(printed);
    const value = sort ? (sortKey ? sortValueFrom(sort, replyText(sortKey).slice(1)) : undefined) : distance;
    return {
      key,
      score,
      distance,
      values: [value],
      document: documentOf(schema, search, key, key === '' ? null : pairs),
    };
  });
}

export function sendSearch(run: Run, search: Search): Promise<Result> {
  const { schema } = run.context;
  const { content, limit } = search;
  // Entities come as bytes, which vectors need, and which take no room in the heap.
  const binary = content?.length !== 0 && !(schema.storage === 'json' && content && limit <= FEW_ROWS);
  return send(
    run,
    search.request,
    searchCommand(schema, search),
    search.blanked?.length ? COLUMNS : layoutOf(search),
    binary,
  );
}

/** Throws unless the reply has every row of the window. */
function requireWhole(step: SearchStep, run: Run, { rows, total, warnings }: Result): void {
  const { request, offset, limit, counts } = step;
  const due = Math.max(0, Math.min(limit, Math.min(total, request.nearest?.options.k ?? Infinity) - offset));
  if (offset > 0 && rows.length > due && !step.blanked.length) {
    // Only shards ignore an offset.
    run.context.connection.server.note({ topology: 'hidden-shards' });
    throw new Replan({});
  }
  // A dropped row lowers the total too, so only a total short of the offset is sure.
  if (
    request.proof === 'full page' &&
    total >= offset &&
    (rows.length < limit || rows.some(({ pairs }) => !pairs))
  )
    throw dropped(run);
  // A warning that gets this far was allowed by the caller.
  if (counts && rows.length < due && warnings.length === 0 && !request.nearest)
    throw new Replan({ capped: (run.findings.capped ?? 0) + 1, total });
}

export async function* search(step: SearchStep, run: Run): Batches {
  const { schema } = run.context;
  const { request, offset, limit, counts, widens, bounded } = step;
  if (limit > MANY_KEYS)
    await makeRoom(schema.name, Math.min(limit, run.findings.total ?? limit) * BYTES_PER_KEY);
  const result = await sendSearch(run, step);
  requireWhole(step, run, result);

  const { rows, total } = result;
  const hasMore =
    rows.length >= limit && (!counts || request.nearest !== undefined || total > offset + limit);
  if (hasMore && widens === 'at once') throw new Replan({ total });
  if (step.nullsFirst && total > 1 && !rows[0]?.sortKey) throw new Replan({ inClient: true });
  if (counts) run.total ??= Math.min(total, step.most);
  yield matchesOf(schema, step, rows);

  if (hasMore && widens) throw new Replan({ window: (offset + limit) * GROWTH });
  if (bounded) throw new Replan({ unbounded: true });
}

/** Learns at which value of its first sort key the page ends, so that the search need sort no more than that. */
// eslint-disable-next-line require-yield
export async function* findBound({ search: step }: { search: SearchStep }, run: Run): Batches {
  const { rows } = await sendSearch(run, step);
  const bound = matchesOf(run.context.schema, step, rows)[step.limit - 1]?.values?.[0];
  throw new Replan(typeof bound === 'number' && Number.isFinite(bound) ? { bound } : { unbounded: true });
}
