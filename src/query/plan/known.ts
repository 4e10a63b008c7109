import type { ServerFacts } from '../../connection/server/facts';
import type { EntitySchema } from '../../schema/entity-schema';
import type { ServingIndex } from '../../schema/serving-index';
import type { Match } from '../rows/match';
import type { SortValue } from '../spec/goal';

/** What an audit found the engine to get wrong. */
export interface Corrections {
  /** These keys do not match, whatever the engine says. */
  readonly excluded: readonly string[];
  /** Where the engine also misses some: every key that matches. */
  readonly listed?: readonly string[];
}

/** What earlier plans of the same call have found out. Each finding changes the next plan. */
export interface Findings {
  /** How many entities the engine matches. */
  readonly total?: number | undefined;
  /** How many rows to ask for, as fewer were not enough. */
  readonly window?: number | undefined;
  /** The sort values of the tie in which the last window ended. */
  readonly tie?: readonly SortValue[] | undefined;
  /** The page ends at about this value of its first sort key. */
  readonly bound?: number | undefined;
  /** A search within bounds gave too little. */
  readonly unbounded?: boolean;
  /** By its field's path, for each vector range that was tried as KNN: its matches, or undefined where they are many. */
  readonly ranges?: ReadonlyMap<string, readonly Match[] | undefined> | undefined;
  readonly corrections?: Corrections | undefined;
  /** A row was wrong, so that a sample is not enough for the audit. */
  readonly auditsAll?: boolean;

  /** How often a worker thread may have dropped a row. */
  readonly drops?: number;
  /** How often a writer took rows away between listing and loading, and which. */
  readonly conflicts?: number;
  readonly lost?: ReadonlySet<string>;

  /** How often the server has refused, or cut short, that many rows. */
  readonly capped?: number;
  /** The server cannot sort or group these values rightly. */
  readonly inClient?: boolean;
  /** A pattern fits more terms than the server expands. */
  readonly patternsCapped?: boolean;
  /** The answer took as long as the time limit, which the server may have hit in silence. */
  readonly slow?: boolean;
  /** The approximate search was caught among equal vectors. */
  readonly trapped?: boolean;
  readonly noCursor?: boolean;
  readonly noProfile?: boolean;
  /** SCAN is refused, with this error, or passes too many other keys. */
  readonly noScan?: Error | 'rare';

  // These are for an index that the server would not describe, or on which shards disagree.
  /** It marks neither missing values nor empty tags. */
  readonly unmarked?: boolean;
  /** It lacks a copy or a word list that it seemed to have. */
  readonly bare?: boolean;
  /** How many vector algorithms it has turned out not to have. */
  readonly algorithmsTried?: number;
}

/** All that a plan depends on, besides the query. */
export interface Known {
  readonly schema: EntitySchema;
  readonly server: ServerFacts;
  readonly protocol: 2 | 3;
  readonly index: ServingIndex;
  /** Whether some entities may have a time to live. */
  readonly expires: boolean;
  readonly staleKeys: ReadonlySet<string>;
  readonly findings: Findings;
}
