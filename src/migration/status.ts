import { failure } from '../indexes/jobs/failure';
import { compareNames, type KnownMigration } from './files/migration-source';
import type { Direction, LedgerContent, LedgerEntry } from './ledger';

/**
 * One migration, as the files and the ledger see it.
 *
 * @example
 * ```ts
 * const all: MigrationStatus[] = await db.migrations.status();
 * const ready = all.every(({ state }) => state === 'applied');
 * ```
 */
export interface MigrationStatus {
  readonly name: string;
  /**
   * `unfinished`: it is running, or stopped part of the way. `edited` and `missing`: it was applied, and its
   * file has changed or gone. `out-of-order`: it is pending, and a later one has run.
   */
  readonly state: 'applied' | 'pending' | 'unfinished' | 'edited' | 'missing' | 'out-of-order';
  readonly appliedAt: Date | null;
  /** As the ledger has it for one that was applied, and otherwise the file's. */
  readonly checksum: string | null;
}

/** A compiled or bundled copy has another text than its source, so only like is compared with like. */
async function isEdited(migration: KnownMigration, { checksum }: LedgerEntry): Promise<boolean> {
  if (checksum === null || migration.checksum === checksum) return false;
  if (migration.checksum?.split(':')[0] !== checksum.split(':')[0]) return false;
  const loaded = await migration.load().catch(() => undefined);
  return !loaded?.formerChecksums?.includes(checksum);
}

export async function statusOf(
  known: readonly KnownMigration[],
  ledger: LedgerContent,
): Promise<MigrationStatus[]> {
  const files = new Map(known.map((migration) => [migration.name, migration]));
  const entries = new Map(ledger.applied.map((entry) => [entry.name, entry]));
  const started = [
    ...entries.keys(),
    ...[...files.keys()].filter((name) => name === ledger.unfinished?.name),
  ];

  async function stateOf(name: string): Promise<MigrationStatus['state']> {
    const [file, entry] = [files.get(name), entries.get(name)];
    if (!file) return 'missing';
    if (entry && (await isEdited(file, entry))) return 'edited';
    if (ledger.unfinished?.name === name) return 'unfinished';
    if (entry) return 'applied';
    return started.some((other) => compareNames(name, other) < 0) ? 'out-of-order' : 'pending';
  }

  const names = [...new Set([...files.keys(), ...entries.keys()])].sort(compareNames);
  const statuses: MigrationStatus[] = [];
  for (const name of names) {
    const entry = entries.get(name);
    const { checksum } = entry ?? files.get(name)!;
    statuses.push({
      name,
      state: await stateOf(name),
      appliedAt: entry ? new Date(entry.appliedAt) : null,
      checksum,
    });
  }
  return statuses;
}

function obstacle(
  { name, state, appliedAt, checksum }: MigrationStatus,
  direction: Direction,
): string | false {
  switch (state) {
    case 'edited':
      return (
        `${name} was edited after it was applied. Restore the file and put the change in a new migration; ` +
        `or, if the edit changes nothing that it did, add formerChecksums: ['${checksum}'] to it.`
      );
    case 'missing':
      return `${name} was applied, but is missing from the migrations. Restore it, or deploy the version that has it.`;
    case 'out-of-order':
      return (
        direction === 'up' && `${name} is out of order: a later one has run. Rename it so that it sorts last.`
      );
    case 'unfinished':
      if (appliedAt)
        return direction === 'up' && `${name} is half reverted. Revert again to finish that first.`;
      return (
        direction === 'down' &&
        `${name} is half applied. Run it to its end first, or remove it to give it up.`
      );
    default:
      return false;
  }
}

export function refuseObstacles(statuses: readonly MigrationStatus[], direction: Direction): void {
  for (const status of statuses) {
    const problem = obstacle(status, direction);
    if (problem) throw failure(`The migration ${problem}`);
  }
}
