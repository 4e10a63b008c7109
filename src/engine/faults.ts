import type { Module, Versions } from './versions';

/** One way in which Redis gives a wrong answer, or a needless error. */
export interface Fault {
  readonly what: string;
  readonly module: Module;
  /** The first version that has it, and the first that does not. An end that is left out is open. */
  readonly from?: number;
  readonly until?: number;
  /** What else it takes, besides the version. */
  readonly needs?: readonly ('workers' | 'no workers' | 'shards' | 'RESP2' | 'RESP3')[];
  /** Below src/ and test/. */
  readonly avoidedIn: string;
  readonly testedIn: string;
}

/** A workaround that costs next to nothing runs on every version. The others ask `hasFault`. */
export const FAULTS = {
  dropsSavedRows: {
    what: 'An entity that is saved between matching and loading is left out',
    module: 'search',
    needs: ['workers'],
    avoidedIn: 'query/plan/request.ts',
    testedIn: 'behaviour/beside-writers.test.ts',
  },
  workersRefuseScripts: {
    what: 'A script cannot run a query',
    module: 'search',
    until: 80_600,
    needs: ['workers'],
    avoidedIn: 'connection/search/ask-engine.ts',
    testedIn: 'query/worker-threads.test.ts',
  },
  resolvesKeysEarly: {
    what: 'INKEYS misses an entity that is saved before a thread takes the query',
    module: 'search',
    until: 80_400,
    needs: ['workers'],
    avoidedIn: 'query/operators/confirm.ts',
    testedIn: 'behaviour/beside-writers.test.ts',
  },
  cursorFollowsWrites: {
    what: 'A cursor that walks the index misses or repeats what is saved meanwhile',
    module: 'search',
    avoidedIn: 'query/plan/every-match.ts',
    testedIn: 'behaviour/stream.test.ts',
  },
  capsTimeout: {
    what: 'No time limit means 60 seconds, with a warning on every result',
    module: 'search',
    from: 80_900,
    needs: ['no workers'],
    avoidedIn: 'query/plan/request.ts',
    testedIn: 'settings/time-limits.test.ts',
  },
  emptyAtMaxmemory: {
    what: 'At maxmemory a query gives an empty result, and in RESP2 no warning',
    module: 'search',
    from: 80_400,
    avoidedIn: 'connection/search/ask-engine.ts',
    testedIn: 'settings/maxmemory.test.ts',
  },
  silentExpansionCap: {
    what: 'A prefix that matches too many terms is cut short with no warning',
    module: 'search',
    needs: ['RESP2'],
    avoidedIn: 'connection/search/ask-engine.ts',
    testedIn: 'query/resp2.test.ts',
  },
  silentExpansionTimeout: {
    what: 'A pattern whose expansion runs out of time matches too little, with no warning',
    module: 'search',
    avoidedIn: 'query/operators/send.ts',
    testedIn: 'query/newer-engines.test.ts',
  },
  clipsSorts: {
    what: 'A sort stops at search-max-aggregate-results with no warning',
    module: 'search',
    avoidedIn: 'query/commands/sort-pipeline.ts',
    testedIn: 'settings/result-caps.test.ts',
  },
  innerExclusion: {
    what: '`a -b` inside an or or a not gives wrong rows',
    module: 'search',
    avoidedIn: 'filter/engine-form.ts',
    testedIn: 'behaviour/engine-faults.test.ts',
  },
  negationInBatches: {
    what: 'KNN in batches is wrong under a negated conjunction',
    module: 'search',
    avoidedIn: 'filter/engine-form.ts',
    testedIn: 'behaviour/engine-faults.test.ts',
  },
  estimateOverflow: {
    what: 'KNN finds nothing when each alternative needs an unknown term',
    module: 'search',
    avoidedIn: 'filter/engine-form.ts',
    testedIn: 'behaviour/engine-faults.test.ts',
  },
  splitsAtAsciiOnly: {
    what: 'Words are split at no line break and at no punctuation or space outside ASCII',
    module: 'search',
    avoidedIn: 'codec/text/word-list.ts',
    testedIn: 'text/words.test.ts',
  },
  skipsLongWords: {
    what: 'No pattern reaches a word of 256 characters or more',
    module: 'search',
    avoidedIn: 'codec/text/word-list.ts',
    testedIn: 'text/patterns.test.ts',
  },
  phraseAcrossFields: {
    what: 'A phrase matches a field that has its words, if another field has them side by side',
    module: 'search',
    avoidedIn: 'query/plan/doubts.ts',
    testedIn: 'text/phrases.test.ts',
  },
  phraseRepeatsWord: {
    what: 'A phrase that has a word twice in a row matches the word once',
    module: 'search',
    avoidedIn: 'query/plan/doubts.ts',
    testedIn: 'text/phrases.test.ts',
  },
  capsExpansions: {
    what: 'A pattern is expanded to 200 terms at most',
    module: 'search',
    avoidedIn: 'query/plan/clause-form.ts',
    testedIn: 'text/patterns.test.ts',
  },
  keepsEscapesInNames: {
    what: 'In `@a|b`, only the first name may have escapes',
    module: 'search',
    avoidedIn: 'filter/escape.ts',
    testedIn: 'text/words.test.ts',
  },
  losesBackslashes: {
    what: "A backslash in a tag's pattern is dropped, in ways that differ by version",
    module: 'search',
    avoidedIn: 'filter/escape.ts',
    testedIn: 'text/patterns.test.ts',
  },
  expiredNeighbours: {
    what: "An expired key that is not yet collected takes one of KNN's places",
    module: 'search',
    avoidedIn: 'query/operators/neighbours.ts',
    testedIn: 'behaviour/safe-writes.test.ts',
  },
  narrowSearch: {
    what: 'By default KNN keeps 10 candidates, and misses much of the true nearest',
    module: 'search',
    avoidedIn: 'query/spec/search-width.ts',
    testedIn: 'vectors/recall.test.ts',
  },
  narrowRange: {
    what: 'The search for a small vector range often ends before it is inside',
    module: 'search',
    avoidedIn: 'query/plan/vector-source.ts',
    testedIn: 'vectors/recall.test.ts',
  },
  dropsWildcardFilter: {
    what: 'KNN ignores ADHOC_BF under a filter that plainly matches everything',
    module: 'search',
    from: 80_200,
    avoidedIn: 'filter/engine-form.ts',
    testedIn: 'vectors/recall.test.ts',
  },
  equalVectorsTrap: {
    what: 'A search that enters many equal vectors finds nothing else',
    module: 'search',
    avoidedIn: 'query/operators/neighbours.ts',
    testedIn: 'vectors/recall.test.ts',
  },
  nullIsPresent: {
    what: '`ismissing` does not find a JSON null',
    module: 'search',
    avoidedIn: 'query/plan/doubts.ts',
    testedIn: 'behaviour/missing-values.test.ts',
  },
  rangeLosesDistances: {
    what: 'A vector range among listed keys gives some rows no distance',
    module: 'search',
    until: 80_400,
    avoidedIn: 'query/operators/scan.ts',
    testedIn: 'settings/result-caps.test.ts',
  },
  losesNorms: {
    what: 'An HNSW index of 8-bit vectors gives wrong cosine distances',
    module: 'search',
    until: 80_200,
    needs: ['workers'],
    avoidedIn: 'query/plan/plan.ts',
    testedIn: 'behaviour/queries.test.ts',
  },
  roundsNumbers: {
    what: 'A number that is asked for by name comes with 12 digits',
    module: 'search',
    avoidedIn: 'query/plan/search-step.ts',
    testedIn: 'behaviour/queries.test.ts',
  },
  suffixHangs: {
    what: 'A search for a suffix can hold the server for minutes, if a word repeats it',
    module: 'search',
    avoidedIn: 'filter/text/text-clause.ts',
    testedIn: 'text/patterns.test.ts',
  },
  mergesGroupKeys: {
    what: 'A group by two keys merges those whose keys are alike end to end',
    module: 'search',
    until: 81_000,
    avoidedIn: 'query/commands/group-pipeline.ts',
    testedIn: 'properties/query-chains.test.ts',
  },
  averagesAllRows: {
    what: 'An average counts the entities that lack the field, and a sum is lost if a shard has no value',
    module: 'search',
    needs: ['shards'],
    avoidedIn: 'query/commands/group-pipeline.ts',
    testedIn: 'properties/query-chains.test.ts',
  },
  sortsBeforeNearest: {
    what: 'KNN under another order gives rows that are not the nearest',
    module: 'search',
    needs: ['shards'],
    avoidedIn: 'query/plan/vector-source.ts',
    testedIn: 'properties/query-chains.test.ts',
  },
  profileEchoesText: {
    what: 'A line break in an expression breaks the reply to a profile',
    module: 'search',
    needs: ['shards'],
    avoidedIn: 'query/commands/expressions.ts',
    testedIn: 'properties/query-chains.test.ts',
  },
  earlyStopSkipsMissing: {
    what: 'A sort that stops early leaves out the entities that lack the field',
    module: 'search',
    avoidedIn: 'query/plan/sorts.ts',
    testedIn: 'query/page-cost.test.ts',
  },
  keepsDeadline: {
    what: 'The index keeps a removed expiry until the next write',
    module: 'search',
    until: 80_410,
    avoidedIn: 'repository/write/expiry.ts',
    testedIn: 'behaviour/expiry.test.ts',
  },
  deadlineOverflow: {
    what: 'An entity whose expiry is after the year 2262 counts as expired',
    module: 'search',
    from: 80_200,
    avoidedIn: 'repository/write/expiry.ts',
    testedIn: 'behaviour/expiry.test.ts',
  },
  fieldNameAsOption: {
    what: 'FT.CREATE reads a hash field named like an option as that option',
    module: 'search',
    avoidedIn: 'schema/field-order.ts',
    testedIn: 'behaviour/awkward-queries.test.ts',
  },
  ignoresOffset: {
    what: "A search's offset is ignored",
    module: 'search',
    until: 81_000,
    needs: ['shards', 'RESP3'],
    avoidedIn: 'query/plan/search-step.ts',
    testedIn: 'topology/hidden-shards.test.ts',
  },
  asksEachRange: {
    what: 'A primary is asked once for each range of slots that it owns',
    module: 'search',
    until: 80_400,
    needs: ['shards'],
    avoidedIn: 'connection/cluster/fan-out-check.ts',
    testedIn: 'connection/fan-out-check.test.ts',
  },
  infoSkipsShards: {
    what: 'FT.INFO passes over a shard that lacks the index',
    module: 'search',
    needs: ['shards'],
    avoidedIn: 'indexes/compare/absent-documents.ts',
    testedIn: 'migration/lagging-shard.test.ts',
  },
  slowListsByPath: {
    what: 'In dialect 3 the time to return a list grows with the square of its length',
    module: 'json',
    from: 80_400,
    avoidedIn: 'query/plan/search-step.ts',
    testedIn: 'query/full-numbers.test.ts',
  },
  misreadsNumbers: {
    what: 'About one double in ten is stored a unit off in its last place',
    module: 'json',
    avoidedIn: 'codec/json/json-number.ts',
    testedIn: 'properties/round-trip.test.ts',
  },
  shortensLists: {
    what: 'A list of fractions is printed with too few digits',
    module: 'json',
    from: 80_500,
    avoidedIn: 'codec/json/json-lists.ts',
    testedIn: 'behaviour/fractions.test.ts',
  },
} as const satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;

/** Whether the server may have the fault. One whose version is not known may. */
export function hasFault(versions: Versions, name: FaultName): boolean {
  const { module, from = 0, until = Infinity }: Fault = FAULTS[name];
  return versions[module].length === 0 || versions[module].some((one) => one >= from && one < until);
}

/** Whether a version of Search can give an entity another's deadline. Nothing avoids that, so it is reported. */
export function mixesDeadlines(version: number): boolean {
  return version >= 80_000 && version < 80_200;
}
