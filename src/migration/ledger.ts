import { replyList, replyNumber } from '../connection/reply';
import { isObject } from '../options';
import type { KnownMigration } from './files/migration-source';
import type { Job } from '../indexes/index-steps';
import type { Namespaced } from '../indexes/jobs/namespaced';
import { readRecord, recordKey } from '../indexes/jobs/records';
import { marksPrefix } from './rewrite/marks';
import { deleteKeys } from '../indexes/jobs/delete-keys';

export type Direction = 'up' | 'down';

export interface LedgerEntry {
  readonly name: string;
  readonly checksum: string | null;
  /** ISO 8601, by the server's clock. */
  readonly appliedAt: string;
}

export interface LedgerContent {
  readonly applied: readonly LedgerEntry[];
  /** A migration that has changed something and has not ended, with the steps that it finished. */
  readonly unfinished?: {
    readonly name: string;
    readonly direction: Direction;
    readonly steps: readonly string[];
  };
}

function isLedger({ applied, unfinished }: Record<string, unknown>): boolean {
  const isEntry = (entry: unknown): boolean =>
    isObject(entry) &&
    typeof entry.name === 'string' &&
    typeof entry.appliedAt === 'string' &&
    (entry.checksum === null || typeof entry.checksum === 'string');
  return (
    Array.isArray(applied) &&
    applied.every(isEntry) &&
    (unfinished === undefined || (isObject(unfinished) && Array.isArray(unfinished.steps)))
  );
}

export async function readLedger(connection: Namespaced, name: string): Promise<LedgerContent> {
  const key = recordKey('ledger', name, connection.namespace);
  return (await readRecord<LedgerContent>(connection, key, isLedger)) ?? { applied: [] };
}

/** The ledger while its lock is held. Each write is one atomic step with the check of the lock. */
export class Ledger {
  constructor(
    private readonly job: Job,
    readonly name: string,
    private content: LedgerContent,
  ) {}

  hasFinished(step: string): boolean {
    return this.content.unfinished?.steps.includes(step) ?? false;
  }

  /** Notes that a migration has begun to change things and, if given, that one of its steps has ended. */
  note(name: string, direction: Direction, step?: string): Promise<void> {
    const steps = new Set([...(this.content.unfinished?.steps ?? []), ...(step ? [step] : [])]);
    return this.save({ ...this.content, unfinished: { name, direction, steps: [...steps] } });
  }

  /** Forgets an unfinished migration whose file was removed. */
  async abandon(): Promise<void> {
    await this.removeMarks();
    await this.save({ applied: this.content.applied });
  }

  async finish({ name, checksum }: KnownMigration, direction: Direction): Promise<void> {
    await this.removeMarks();
    const others = this.content.applied.filter((entry) => entry.name !== name);
    if (direction === 'down') return this.save({ applied: others });
    const [seconds, micros] = replyList(await this.job.connection.send(['TIME']));
    const appliedAt = new Date(replyNumber(seconds) * 1000 + replyNumber(micros) / 1000).toISOString();
    return this.save({ applied: [...others, { name, checksum, appliedAt }] });
  }

  private async removeMarks(): Promise<void> {
    const { connection, lease } = this.job;
    if (this.content.unfinished)
      await deleteKeys(connection, marksPrefix(this.name, connection.namespace), 'hash', () =>
        lease.confirm(),
      );
  }

  private async save(content: LedgerContent): Promise<void> {
    await this.job.lease.save(content.applied.length > 0 || content.unfinished ? content : undefined);
    this.content = content;
  }
}
