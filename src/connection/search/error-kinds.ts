import { ServerError } from '../../errors';

// The engine quotes users' names and text in its errors, so a word alone tells nothing. From 8.8 an error
// starts with a code. Earlier ones, and warnings, are known by the phrase that they start with.

const CODE = /^SEARCH_[A-Z_]+(?=:? )/;

const KINDS = {
  indexMissing: {
    code: 'SEARCH_INDEX_NOT_FOUND',
    phrase: /^(no such index|unknown index name|index not found)\b/i,
  },
  indexExists: { phrase: /^Index already exists/ },
  indexDropped: { phrase: /^The index was dropped before the query/ },
  cursorGone: { phrase: /^(Cursor not found|Cursor does not exist|The index was dropped while the cursor)/ },
  cursorLimit: { phrase: /^INDEX_CURSOR_LIMIT of \d+/ },
  resultCap: {
    code: 'SEARCH_LIMIT_OVER',
    phrase: /^((LIMIT|OFFSET) exceeds maximum of \d+|Aggregate GROUPBY exceeded)/,
  },
  timeout: { code: 'SEARCH_TIMEOUT', phrase: /^Timeout limit was reached/ },
  timeoutCapped: { phrase: /^Query TIMEOUT exceeded the configured maximum/ },
  expansionCap: { phrase: /^Max prefix expansions limit was reached/ },
  memory: {
    code: 'SEARCH_OOM',
    phrase:
      /^(Not enough memory available to execute|(Shard|One or more shards|Coordinator) failed to execute the query due to insufficient memory)/,
  },
  incompleteIndex: { code: 'SEARCH_INDEX_BG_OOM_FAIL', phrase: /^Index contains partial data/ },
  movingSlots: {
    code: 'SEARCH_SLOTS_UNAVAIL',
    phrase: /^(Query requires unavailable slots|Query execution exceeded maximum delay)/,
  },
  unknownField: {
    code: 'SEARCH_PROP_NOT_FOUND',
    phrase:
      /^(Unknown field|No such property|Property `.*` not loaded nor in|'ismissing' requires|Use `INDEXEMPTY`)/s,
  },
  missingValue: { code: 'SEARCH_VALUE_NOT_FOUND', phrase: /^Could not find the value for a parameter name/ },
  vectorOption: {
    phrase:
      /^(Error parsing vector similarity parameters: Invalid option|Invalid option \(Error parsing vector)/,
  },
  needsOtherShards: { phrase: /^Cannot perform `[^`]+`: Cannot block/ },
  scriptRefused: {
    phrase:
      /^(NOPERM .* run the 'eval' command|unknown command .?eval|Error compiling script|Blocking module command)/i,
  },
} as const satisfies Record<string, { code?: string; phrase: RegExp }>;

export type EngineErrorKind = keyof typeof KINDS;

const ENTRIES = Object.entries(KINDS) as [EngineErrorKind, { code?: string; phrase: RegExp }][];

/** What an error reply or a warning says. The phrase comes first, since one code can cover several. */
export function errorKindIn(text: string): EngineErrorKind | undefined {
  const reply = text.replace(/^ERR /, '');
  const code = CODE.exec(reply)?.[0];
  const words = reply.slice(code?.length).replace(/^:? /, '');
  return (ENTRIES.find(([, { phrase }]) => phrase.test(words)) ??
    ENTRIES.find(([, known]) => code !== undefined && known.code === code))?.[0];
}

/** The kind of an error, which may be a query's own with the server's as its cause. */
export function errorKindOf(error: unknown): EngineErrorKind | undefined {
  if (error instanceof ServerError) return errorKindIn(error.reply);
  return error instanceof Error ? errorKindOf(error.cause) : undefined;
}

/** For `catch`: gives undefined after an error of these kinds, and throws anything else on. */
export function unless(...kinds: EngineErrorKind[]): (error: unknown) => undefined {
  return (error) => {
    if (kinds.some((kind) => kind === errorKindOf(error))) return undefined;
    throw error;
  };
}

/** The error for a reply, or a warning, which says that the server is at maxmemory. */
export function outOfMemory(words: string, options?: ErrorOptions): ServerError {
  return new ServerError('OUT_OF_MEMORY', `Redis has reached maxmemory: ${words}`, words, options);
}
