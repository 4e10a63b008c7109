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
