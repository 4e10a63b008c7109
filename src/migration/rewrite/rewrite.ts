import { setTimeout as sleep } from 'node:timers/promises';
import { runAtomically } from '../../connection/atomic';
import { isSharded } from '../../connection/server/facts';
import { crossesSlots } from '../../connection/server/questions';
import { messageOf, OrmError } from '../../errors';
import { failure, ignoring } from '../../indexes/jobs/failure';
import type { Job } from '../../indexes/index-steps';
import { KEY_TYPES, scanKeys } from '../../connection/scan-keys';
import { OTHER_STORAGE } from '../../indexes/jobs/delete-keys';
import { DOCUMENT_FORMS } from './document-forms';
import { Draft } from './draft';
import { markKeys } from './marks';
import type { AnyRewrite } from './rewrite-options';

const ATTEMPTS = 50;

/**
 * One pass over the documents under a prefix. A ledger's marks make it safe to start over, and to meet a
 * key twice. A change that leaves alone what it has changed before needs no ledger.
 */
export class Rewrite {
  private readonly storage: 'hash' | 'json';
  private readonly markKey: ((key: string) => string) | undefined;
  private changed = 0;

  constructor(
    private readonly job: Job,
    ledger: string | undefined,
    private readonly options: AnyRewrite,
  ) {
    this.storage = options.storage ?? 'hash';
    this.markKey =
      ledger === undefined ? undefined : markKeys(ledger, options.name, job.connection.namespace);
  }

  async run(): Promise<void> {
    const { name, prefix, batchSize = 100 } = this.options;
    const waiting = new Set<string>();
    let scanned = 0;
    const flush = async (): Promise<void> => {
      await this.rewriteBatch([...waiting]);
      scanned += waiting.size;
      waiting.clear();
      this.job.settings.onProgress({ kind: 'rewrite', name, scanned, changed: this.changed });
    };
    for await (const keys of scanKeys(this.job.connection, prefix, this.storage)) {
      for (const key of keys) if (waiting.add(key).size === batchSize) await flush();
    }
    if (waiting.size > 0) await flush();
    if (scanned === 0 && this.markKey) await this.refuseOtherStorage();
  }

  /** A wrong `storage` would otherwise finish without a word, and be recorded as applied. */
  private async refuseOtherStorage(): Promise<void> {
    const { name, prefix } = this.options;
    const other = OTHER_STORAGE[this.storage];
    if ((await scanKeys(this.job.connection, prefix, other).next()).done) return;
    throw failure(
      `The documents under "${prefix}" are stored as ${other}. Give the rewrite "${name}" that storage.`,
    );
  }

  private async rewriteBatch(keys: string[]): Promise<void> {
    for (let attempt = 0; keys.length > 0; attempt++) {
      if (attempt === ATTEMPTS) {
        throw failure(
          `Other clients changed ${JSON.stringify(keys[0])} during each of ${ATTEMPTS} attempts to rewrite it. ` +
            'Run again when it is written less often.',
        );
      }
      if (attempt > 1) await sleep(Math.random() * attempt);
      const drafts = (await Promise.all(keys.map((key) => this.read(key)))).filter(
        (draft) => draft !== undefined,
      );
      if (drafts.length === 0) return;
      await this.change(drafts);
      await this.job.lease.confirm();
      const written = await Promise.all(drafts.map((draft) => this.write(draft)));
      keys = drafts.filter((_, i) => !written[i]).map(({ key }) => key);
    }
  }

  private async read(key: string): Promise<Draft | undefined> {
    const { connection } = this.job;
    const form = DOCUMENT_FORMS[this.storage];
    const marks = this.markKey?.(key);
    if (marks && (await connection.send(['HEXISTS', marks, key], { key: marks }))) return undefined;
    const fields = await ignoring('WRONG_TYPE', form.read(connection, key));
    return fields && new Draft(key, key.slice(this.options.prefix.length), form, fields);
  }

  private async change(drafts: Draft[]): Promise<void> {
    const { change, changeBatch } = this.options;
    if (changeBatch) return changeBatch([...drafts]);
    for (const draft of drafts) {
      try {
        await change?.(draft);
      } catch (error) {
        throw error instanceof OrmError
          ? error
          : failure(`At ${JSON.stringify(draft.key)}: ${messageOf(error)}`, error);
      }
    }
  }

  /** Resolves to false if another client came between the read and the write. */
  private async write(draft: Draft): Promise<boolean> {
    if (draft.commands().length === 0) return true;
    const { connection, lease } = this.job;
    const { version } = this.options;
    if (version) draft.set(version, Number(draft.get(version) ?? 0) + 1);
    const { key } = draft;
    const marks = this.markKey ? [this.markKey(key)] : [];
    // On shards the lock is in another slot, so it was confirmed just before instead.
    const fenced = !isSharded(await connection.server.facts());
    const step = {
      keys: [key, ...marks, ...(fenced ? [lease.key] : [])],
      guards: [
        ...(fenced ? [lease.guard] : []),
        { read: ['TYPE', key], expect: [KEY_TYPES[this.storage]] },
        ...marks.map((mark) => ({ read: ['HMGET', mark, key], expect: [null] })),
        ...draft.guards(),
      ],
      commands: [...draft.commands(), ...marks.map((mark) => ['HSET', mark, key, ''])],
    };
    const { applied } = await runAtomically(connection, step).catch((error: unknown) => {
      if (!fenced || !crossesSlots(error)) throw error;
      connection.server.note({ topology: 'hidden-shards' });
      return { applied: false };
    });
    if (applied) this.changed++;
    return applied;
  }
}
