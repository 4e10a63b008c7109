import type { ClauseNode, FilterNode } from '../../filter/node';
import type { FieldOf, FieldSchema } from '../../schema/entity-schema';
import type { Order } from '../rows/compare';
import type { Listed } from '../rows/evaluate-words';
import type { Match } from '../rows/match';
import type { Position, SortValue } from '../spec/goal';
import type { Grouping } from '../spec/grouping';
import type { NearestStep, QuerySpec, RangeStep, SortKey } from '../spec/spec';

// A plan is data: a list of steps, each of which one operator runs on what the step before gives.

/** What a command asks the engine to match, and how it is sent. */
export interface Request {
  readonly index: string;
  readonly filter: FilterNode;
  readonly nearest: NearestStep | undefined;
  readonly ranges: readonly RangeStep[];
  /** Only these keys can match. */
  readonly keys: readonly string[] | undefined;
  readonly scorer: string | undefined;
  readonly withScores: boolean;
  readonly dialect: number;
  /** What is sent as TIMEOUT. */
  readonly timeout: number | undefined;
  /** The server may stop expanding a pattern after this long, and say nothing. */
  readonly expansionTime: number | undefined;
  readonly allowPartial: boolean;
  readonly onMainThread: boolean;
  /** How to tell that a worker thread dropped no row. */
  readonly proof: 'full page' | 'profile' | undefined;
  readonly profiled: boolean;
}

/** Where the engine finds a field's value: in the index, or by reading each document. */
export interface Column {
  readonly attribute: string;
  readonly loads: boolean;
}

export type SortColumn = SortKey & Column;

/** What to read of each entity. */
export interface Reading {
  /** Top-level fields. Undefined is the whole document. */
  readonly fields: readonly FieldSchema[] | undefined;
  /** The texts whose word lists are needed too. */
  readonly lists: readonly FieldSchema[];
  /** Vectors of which it only matters whether they are there. */
  readonly glances: readonly FieldSchema[];
}

/** How the client tests a filter. */
export interface Predicate {
  readonly filter: FilterNode;
  readonly listed: Listed;
  /** The clauses that the index cannot answer. */
  readonly decided: ReadonlySet<ClauseNode>;
  /** Turns what the client cannot decide into a filter for the engine. */
  readonly serve: (filter: FilterNode, listed: Listed) => FilterNode;
  /** For the few rows that leave the engine something to decide. */
  readonly request: () => Request;
  /** A worker may miss a listed key that is being saved, so each must show up for the filter or against it. */
  readonly asksBothWays: boolean;
}

/** Entities about which the engine may be wrong. */
export interface Doubt {
  readonly suspects: FilterNode;
  readonly keys?: readonly string[];
  /** Of those, only the ones for which this column is null, which the server can tell. */
  readonly nullIn?: Column;
  /** Whether the engine may miss a match. A false one shows in the rows themselves. */
  readonly misses: boolean;
  /** If the first so many are right, the rest are taken to be. */
  readonly sample?: number | undefined;
  /** Only an entity with a stale word list can be wrong. */
  readonly staleOnly?: boolean;
}

interface Window {
  readonly offset: number;
  readonly limit: number;
  /** What to do if the window is full: plan a wider one when more is wanted, or before any row is given. */
  readonly widens: 'when pulled' | 'at once' | undefined;
  /** The filter has a range added, which may leave out rows that come after the last. */
  readonly bounded: boolean;
}

export interface SearchStep extends Window {
  readonly kind: 'search';
  readonly request: Request;
  readonly sort: SortColumn | undefined;
  readonly withSortKeys: boolean;
  /** The engine puts a JSON null before the values, where it belongs after them. */
  readonly nullsFirst: boolean;
  /** The fields that come with each row. Undefined is the whole document. */
  readonly content: readonly FieldSchema[] | undefined;
  /** Large vectors to write over before a whole hash is sent. */
  readonly blanked: readonly FieldSchema[];
  /** Without a total, the engine stops at the end of the page. */
  readonly counts: boolean;
  /** The total is at most this. */
  readonly most: number;
  /** Whether a row's lists of fractions may be printed short, so that it must be read again by key. */
  readonly shortens: boolean;
}

export interface SortedStep extends Window {
  readonly kind: 'aggregate';
  readonly request: Request;
  readonly columns: readonly SortColumn[];
  /** Whether ties go by key, for which the server reads each match's key before it sorts. */
  readonly byKey: boolean;
  /** Whether each row comes with its exact sort values. */
  readonly withValues: boolean;
  /** Leaves out what comes before this row, and what comes after that tie. */
  readonly from: Position | undefined;
  readonly to: readonly SortValue[] | undefined;
  readonly hasCase: boolean;
  readonly sharded: boolean;
}

export interface CursorStep {
  readonly kind: 'cursor';
  /** Without it the keys come in no order, which no cap on results stops. */
  readonly sorted: SortedStep | undefined;
  readonly request: Request;
  readonly batchSize: number;
}

export interface ServerGroupStep {
  readonly kind: 'groupOnServer';
  readonly request: Request;
  readonly grouping: Grouping;
  readonly columns: ReadonlyMap<FieldSchema, Column>;
  readonly excluded: readonly string[];
  readonly hasCase: boolean;
  readonly sharded: boolean;
}

export interface AuditStep {
  readonly kind: 'audit' | 'spotCheck';
  readonly doubts: readonly Doubt[];
  readonly spec: QuerySpec;
  /** What the engine is asked, and among which keys. */
  readonly sent: FilterNode;
  readonly keys: readonly string[] | undefined;
  readonly reading: Reading;
  readonly predicate: Predicate;
  /** For a look at all the suspects. */
  readonly request: Request;
}

export interface CheckStep {
  readonly kind: 'check';
  /** Undefined where it only drops the entities that have gone. */
  readonly predicate: Predicate | undefined;
  /** For a row with a stale word list among `texts`. */
  readonly ifStale: Predicate | undefined;
  readonly texts: readonly FieldOf<'text'>[];
  /** Whether a row that fails was a match when it was listed. */
  readonly wasMatch: boolean;
  /** The share of a batch that writers may take away before the query starts over. */
  readonly tolerance: number;
}

export type Step =
  // These find something out, and may lead to a better plan.
  | AuditStep
  | {
      readonly kind: 'count';
      readonly request: Request;
      readonly excluded: readonly string[];
      readonly replans: boolean;
    }
  | { readonly kind: 'findBound'; readonly search: SearchStep }
  | { readonly kind: 'listRange'; readonly spec: QuerySpec; readonly range: RangeStep }
  // Sources.
  | SearchStep
  | SortedStep
  | CursorStep
  | ServerGroupStep
  | {
      readonly kind: 'scan';
      readonly predicate: Predicate;
      readonly request: Request;
      readonly budget: number;
      readonly batchSize: number;
    }
  | { readonly kind: 'keys'; readonly matches: readonly Match[] }
  | { readonly kind: 'fuse'; readonly spec: QuerySpec }
  // The rest work on the matches that come in.
  | { readonly kind: 'exclude'; readonly keys: ReadonlySet<string> }
  | {
      readonly kind: 'load';
      readonly reading: Reading;
      readonly batchSize: number;
      readonly shortens: boolean;
    }
  | CheckStep
  | { readonly kind: 'closeTie'; readonly order: Order; readonly window: number; readonly byKey: boolean }
  | {
      readonly kind: 'sort';
      readonly order: readonly SortKey[];
      readonly by: 'values' | 'rank' | 'key';
      readonly keepsDocuments: boolean;
    }
  | { readonly kind: 'after'; readonly order: Order; readonly position: Position }
  | { readonly kind: 'skip'; readonly count: number }
  | { readonly kind: 'take'; readonly count: number }
  | { readonly kind: 'tally' }
  | { readonly kind: 'unload' }
  | { readonly kind: 'group'; readonly grouping: Grouping }
  | { readonly kind: 'measure'; readonly nearest: NearestStep }
  | {
      readonly kind: 'diversify';
      readonly field: FieldOf<'vector'>;
      readonly k: number;
      readonly lambda: number;
    }
  | { readonly kind: 'refill'; readonly request: Request; readonly k: number }
  | { readonly kind: 'escapeTrap'; readonly probe: SearchStep; readonly due: number };

export type StepOf<Kind extends Step['kind']> = Step & { readonly kind: Kind };

export interface Plan {
  readonly steps: readonly Step[];
  /** Whether the client's work grows with the matches, and not with the rows that are returned. */
  readonly readsEveryMatch: boolean;
  /** The fields for which the index lacks a copy that would make the query cheaper. */
  readonly uncopied: ReadonlySet<FieldSchema>;
}
