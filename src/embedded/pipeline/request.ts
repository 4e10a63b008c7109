import { Arguments } from '../arguments';
import type { Bytes } from '../bytes';
import { refuse, unsupported } from '../refusal';

export const DEFAULT_LIMIT = 10;
export const MAX_SEARCH_RESULTS = 1_000_000;
const MAX_AGGREGATE_RESULTS = 2 ** 31;
const MAX_DIALECT = 4;

const LEFT_OUT = ['HIGHLIGHT', 'SUMMARIZE', 'EXPLAINSCORE', 'EXPANDER', 'PAYLOAD', 'WITHPAYLOADS', 'FORMAT'];

export type Handlers = Record<string, (name: string) => unknown>;

/** What FT.SEARCH, FT.AGGREGATE and FT.EXPLAIN have in common. */
export interface Request {
  readonly query: Bytes;
  dialect: number;
  parameters?: Map<Bytes, Bytes>;
  scorer: string;
  keys?: Bytes[];
  fields?: Bytes[];
  language?: string;
  slop?: number;
  /** The options given that take no value, such as NOCONTENT. */
  readonly flags: Set<string>;
}

/** A sort and a window, which SORTBY and LIMIT fill in together. */
export interface Arrangement {
  keys?: { name: Bytes; descending: boolean }[];
  offset: number;
  /** Zero asks for the total alone. */
  limit?: number;
}

export function newRequest(args: Arguments): Request {
  return { query: args.next(), dialect: 1, scorer: 'BM25STD', flags: new Set() };
}

function parseParameters(words: Bytes[]): Map<Bytes, Bytes> {
  if (words.length === 0 || words.length % 2 === 1)
    refuse('Parameters must be specified in PARAM VALUE pairs');
  const parameters = new Map<Bytes, Bytes>();
  for (let i = 0; i < words.length; i += 2) {
    if (parameters.has(words[i]!)) refuse(`Duplicate parameter \`${words[i]}\``);
    parameters.set(words[i]!, words[i + 1]!);
  }
  return parameters;
}

/** The options that may stand anywhere in a command. */
export function generalOptions(request: Request, args: Arguments): Handlers {
  return {
    TIMEOUT: (name) => args.integer(name),
    PARAMS(name) {
      if (request.parameters) refuse('Multiple PARAMS are not allowed. Parameters can be defined only once');
      request.parameters = parseParameters(args.list(name));
    },
    DIALECT(name) {
      request.dialect = args.integer(name, 1);
      if (request.dialect > MAX_DIALECT) refuse(`DIALECT requires an integer between 1 and ${MAX_DIALECT}`);
    },
  };
}

/** The options of the query itself, which must come before an aggregation's first step. */
export function queryOptions(request: Request, args: Arguments): Handlers {
  const flag = (name: string): unknown => request.flags.add(name);
  return {
    ...Object.fromEntries(LEFT_OUT.map((name) => [name, unsupported])),
    INKEYS: (name) => (request.keys = args.list(name)),
    INFIELDS: (name) => (request.fields = args.list(name)),
    LANGUAGE: (name) => (request.language = args.next(name).toLowerCase()),
    SCORER: (name) => (request.scorer = args.next(name)),
    SLOP: (name) => (request.slop = args.integer(name, -1)),
    INORDER: flag,
    VERBATIM: flag,
    NOSTOPWORDS: flag,
    NOCONTENT: flag,
    WITHSCORES: flag,
    WITHCOUNT: flag,
    WITHOUTCOUNT: flag,
  };
}

export function parseLimit(args: Arguments, into: Arrangement, most = MAX_AGGREGATE_RESULTS): void {
  into.offset = args.integer('LIMIT');
  into.limit = args.integer('LIMIT');
  if (into.limit === 0 && into.offset > 0) refuse('The `offset` of the LIMIT must be 0 when `num` is 0');
  if (into.limit > most) refuse(`LIMIT exceeds maximum of ${most}`);
  if (into.offset > MAX_SEARCH_RESULTS) refuse(`OFFSET exceeds maximum of ${MAX_SEARCH_RESULTS}`);
}

/** The `path [AS name]` list of RETURN and LOAD. */
export function parseProjection(words: Bytes[], pathOf: (word: Bytes) => Bytes = String): [Bytes, Bytes][] {
  const args = new Arguments(words);
  const pairs: [path: Bytes, name: Bytes][] = [];
  while (args.remaining > 0) {
    const path = pathOf(args.next());
    const renamed = args.accept('AS');
    if (renamed && args.peek() === 'AS') refuse('Alias cannot be `AS`');
    pairs.push([path, renamed ? args.next('AS') : path]);
  }
  return pairs;
}
