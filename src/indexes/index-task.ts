import type { Connection } from '../connection/connection';
import type { IndexDefinition } from '../schema/index-definition';
import type { IndexState } from './index-state';
import type { Job } from './index-steps';
import type { ApplyIndexOptions } from './jobs/options';

export interface UpkeepOutcome {
  readonly filled: number;
  readonly lacking: Readonly<Record<string, number>>;
  /** For the index's record. */
  readonly documents: unknown;
}

/** The work on stored documents that goes with a definition. */
export interface Upkeep {
  /** What is left to do where the index itself is right. It only reads. */
  need(
    connection: Connection,
    state: IndexState,
    definition: IndexDefinition,
  ): Promise<'nothing' | 'record' | 'work'>;
  /** Throws if the documents forbid the change. It runs before anything is changed. */
  check(connection: Connection, state: IndexState, definition: IndexDefinition): Promise<void>;
  /** Runs once a new index is known to take the documents, and before it serves. */
  perform(
    job: Job,
    state: IndexState,
    definition: IndexDefinition,
    replacing: boolean,
  ): Promise<UpkeepOutcome>;
}

/** One index to bring about. */
export interface IndexTask {
  readonly definition: IndexDefinition;
  readonly options: ApplyIndexOptions;
  readonly upkeep: Upkeep;
  /** Whether this application is known to have had the prefix, so that its index may be replaced. */
  readonly hadPrefix?: (prefix: string) => Promise<boolean>;
  /** The state of the entity's own name, where that serves another prefix and this index goes beside it. */
  readonly beside?: IndexState;
}

/**
 * What `synchronize` did to one index.
 *
 * @example
 * ```ts
 * const changes: IndexChange[] = await db.synchronize();
 * const rebuilt = changes.filter(({ action }) => action === 'replaced');
 * ```
 */
export interface IndexChange {
  /** The name that queries use. */
  readonly name: string;
  /** What became of the index. `adopted`: another tool's index fits, and is used as it is from now on. */
  readonly action: 'created' | 'replaced' | 'adopted' | 'unchanged';
  /** The index that serves under that name. */
  readonly index: string;
  /** What differed, in words. For an entity with `managed: false`, what does not fit. */
  readonly changes: readonly string[];
  /** How many stored documents the change left out of searches. */
  readonly rejected: number;
  /** How many stored documents were given a default, a vector or a word list. */
  readonly filled: number;
  /** How many stored documents lack each newly required field that could not be filled, by its name in Redis. */
  readonly lacking: Readonly<Record<string, number>>;
}
