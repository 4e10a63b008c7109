import type { Reply } from '../connection';
import { replyList, replyNumber, replyText } from '../reply';

export interface ResultRow {
  /** Empty in an aggregation. */
  key: string;
  score: number | undefined;
  /** What WITHSORTKEYS gives: `#` and a number, `$` and a string, or null. */
  sortKey?: Reply | undefined;
  /** Names and values in turn. Null when the key expired before it was read. */
  pairs: Reply[] | null;
}

export interface Result {
  readonly total: number;
  readonly rows: ResultRow[];
  readonly warnings: readonly string[];
  /** Where a cursor was asked for: its id, which is 0 after the last row. */
  readonly cursor?: string;
  readonly profile?: Reply | undefined;
}

/** What each row holds. RESP2 gives its parts no names. */
export interface RowLayout {
  readonly key: boolean;
  readonly score: boolean;
  readonly sortKey?: boolean;
  readonly content: boolean;
}

export const KEYS_ONLY: RowLayout = { key: true, score: false, content: false };
export const COLUMNS: RowLayout = { key: false, score: false, content: true };

const NO_PAIRS: Reply[] = [];

/** Compares an ASCII name with a reply's without decoding it. */
export function isName(reply: Reply | undefined, name: string): boolean {
  if (!Buffer.isBuffer(reply)) return reply === name;
  if (reply.length !== name.length) return false;
  for (let i = 0; i < name.length; i++) if (reply[i] !== name.charCodeAt(i)) return false;
  return true;
}

/** The value of an ASCII name in a flat list of names and values. */
export function valueNamed(pairs: readonly Reply[], name: string): Reply | undefined {
  for (let i = 0; i < pairs.length; i += 2) if (isName(pairs[i], name)) return pairs[i + 1];
  return undefined;
}

function pairsOf(reply: Reply | undefined): Reply[] | null {
  return Array.isArray(reply) ? reply : null;
}

function readResp2(list: readonly Reply[], layout: RowLayout): Result {
  const rows: ResultRow[] = [];
  for (let at = 1; at < list.length;) {
    rows.push({
      key: layout.key ? replyText(list[at++]) : '',
      score: layout.score ? replyNumber(list[at++]) : undefined,
      sortKey: layout.sortKey ? list[at++] : undefined,
      pairs: layout.content ? pairsOf(list[at++]) : NO_PAIRS,
    });
  }
  return { total: replyNumber(list[0]), rows, warnings: [] };
}

function readResp3(map: readonly Reply[], layout: RowLayout): Result {
  const rows = replyList(valueNamed(map, 'results')).map((reply): ResultRow => {
    const row = replyList(reply);
    return {
      key: layout.key ? replyText(valueNamed(row, 'id')) : '',
      score: layout.score ? replyNumber(valueNamed(row, 'score')) : undefined,
      sortKey: layout.sortKey ? valueNamed(row, 'sortkey') : undefined,
      pairs: layout.content ? pairsOf(valueNamed(row, 'extra_attributes')) : NO_PAIRS,
    };
  });
  // Search 2.8 calls the warnings "error".
  const warnings = replyList(valueNamed(map, 'warning') ?? valueNamed(map, 'error') ?? []).map(replyText);
  return { total: replyNumber(valueNamed(map, 'total_results')), rows, warnings };
}

/** Reads the reply to FT.SEARCH or FT.AGGREGATE, in either protocol. */
export function readResult(reply: Reply | undefined, layout: RowLayout): Result {
  const list = replyList(reply);
  return typeof list[0] === 'number' ? readResp2(list, layout) : readResp3(list, layout);
}
